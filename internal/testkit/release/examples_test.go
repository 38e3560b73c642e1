package release_test

import (
	"bytes"
	"fmt"
	"go/doc"
	"go/format"
	"go/parser"
	"go/token"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

// Another module sees neither internal packages nor what an export_test.go adds.
func TestEveryExampleCompilesInAUsersModule(t *testing.T) {
	if testing.Short() {
		t.Skip("it compiles every example")
	}
	const list = `{{range .TestGoFiles}}{{$.Dir}}/{{.}}{{"\n"}}{{end}}{{range .XTestGoFiles}}{{$.Dir}}/{{.}}{{"\n"}}{{end}}`
	user, fset, count := t.TempDir(), token.NewFileSet(), 0
	for path := range strings.Lines(goIn(t, checkout, nil, "list", "-find", "-f", list, "./...")) {
		file, err := parser.ParseFile(fset, strings.TrimSpace(path), nil, parser.ParseComments)
		if err != nil {
			t.Fatal(err)
		}
		for _, example := range doc.Examples(file) {
			name := file.Name.Name + ".Example" + example.Name
			if example.Play == nil {
				t.Errorf("%s needs something from another file", name)
				continue
			}
			example.Play.Name.Name = "pasted" // a main package would also be linked, which is slow
			var program bytes.Buffer
			if err := format.Node(&program, fset, example.Play); err != nil {
				t.Fatal(err)
			}
			mattest.WriteFile(t, filepath.Join(user, name, "main.go"), program.Bytes())
			count++
		}
	}
	if count == 0 {
		t.Fatal("no example was found")
	}
	root, err := filepath.Abs(checkout)
	if err != nil {
		t.Fatal(err)
	}
	mattest.WriteFile(t, filepath.Join(user, "go.mod"), []byte("module example.com/user\ngo 1.26.0\n"))
	work := mattest.WriteFile(t, filepath.Join(user, "go.work"), fmt.Appendf(nil, "go 1.26.0\nuse .\nuse %q\n", root))
	goIn(t, user, []string{"GOWORK=" + work}, "build", "./...")
}
