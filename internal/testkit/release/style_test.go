package release_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"testing"
)

// A declaration may stand before a condition, since nothing after the statement can see it.
func TestNoAssignmentHidesInACondition(t *testing.T) {
	files := token.NewFileSet()
	err := filepath.WalkDir(checkout, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".go" {
			return err
		}
		file, err := parser.ParseFile(files, path, nil, parser.SkipObjectResolution)
		for node := range ast.Preorder(file) {
			var first ast.Stmt
			switch node := node.(type) {
			case *ast.IfStmt:
				first = node.Init
			case *ast.SwitchStmt:
				first = node.Init
			}
			if assignment, ok := first.(*ast.AssignStmt); first != nil && (!ok || assignment.Tok != token.DEFINE) {
				t.Errorf("%s: write the statement first, and then its condition", files.Position(first.Pos()))
			}
		}
		return err
	})
	if err != nil || files.Base() == 1 {
		t.Fatalf("the source was not read: %v", err)
	}
}
