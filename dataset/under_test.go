//go:build unix

package dataset_test

import (
	"bytes"
	"encoding/json"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

var oneRow = split(mat.NewDense(1, 2, []float64{1, 2}), 2, 0)

// tree makes the current folder one with data, data2 and links among them, and returns its path.
func tree(t *testing.T) string {
	dir, err := filepath.EvalSymlinks(folderOf(t, "data/a.csv", "1,2\n", "data/sub/b.csv", "1,2\n", "data2/a.csv", "1,2\n"))
	must(t, err)
	t.Chdir(dir)
	for link, target := range map[string]string{
		"data/in.csv": "sub/b.csv", "data/out.csv": "../data2/a.csv", "data/dangling.csv": "../data2/none.csv",
		"data/absolute.csv": dir + "/data2/a.csv", "data/away": "../data2", "alias": "data", "deep": "data/sub",
	} {
		must(t, os.Symlink(target, link))
	}
	must(t, syscall.Mkfifo("data/pipe.csv", 0o600))
	return dir
}

func under(t *testing.T, roots ...string) linalg.Opener {
	opener, err := dataset.Under(roots, dataset.OpenerOptions{})
	must(t, err)
	return opener
}

func partOf(t *testing.T, path string) linalg.Part {
	return open(t, dataset.Options{}, path).Parts()[0]
}

func TestUnderAllows(t *testing.T) {
	tree(t)
	mattest.WriteFile(t, "data/50% \xe9t\xe9.csv", []byte("1,2\n"))
	for _, c := range [][2]string{
		{"data", "data/a.csv"}, {"data/", "data/sub/b.csv"}, {"data", "data/in.csv"}, {"data/a.csv", "data/a.csv"},
		{"alias", "alias/a.csv"}, {"alias", "data/a.csv"}, {"data", "alias/a.csv"}, {"data/out.csv", "data/out.csv"},
		{"data2", "data/absolute.csv"}, {"data", "deep/../a.csv"}, {"data", "data/50% \xe9t\xe9.csv"},
	} {
		rows, err := under(t, c[0]).Open(t.Context(), partOf(t, c[1]))
		if err != nil {
			t.Fatalf("%q: %v", c, err)
		}
		gives(t, rows, oneRow, 0, 0, 1)
	}
}

func TestUnderRefuses(t *testing.T) {
	dir := tree(t)
	part := partOf(t, "data/a.csv")
	try := func(opener linalg.Opener, path string) error {
		forged := part
		forged.Recipe = bytes.ReplaceAll(part.Recipe, []byte(dir+"/data/a.csv"), []byte(path))
		_, err := opener.Open(t.Context(), forged)
		return err
	}
	opener, reasons := under(t, "data"), map[string]bool{}
	for _, name := range strings.Fields(`data2/a.csv data2/none.csv data/../data2/a.csv data/../data2/none.csv
		data/out.csv data/dangling.csv data/absolute.csv data/away/a.csv data/away/none.csv`) {
		path := dir + "/" + name
		err := try(opener, path)
		fails(t, err, fs.ErrPermission, path)
		reasons[strings.TrimPrefix(err.Error(), path)] = true
	}
	if len(reasons) != 1 {
		t.Errorf("the reasons tell what is outside: %v", reasons)
	}
	for _, path := range []string{dir + "/data/pipe.csv", dir + "/data/sub", "data/a.csv", "s3://b/a.csv", ""} {
		fails(t, try(opener, path), fs.ErrPermission, path)
	}
	fails(t, try(opener, dir+"/data/none.csv"), fs.ErrNotExist, "none.csv")
	fails(t, try(under(t), dir+"/data/a.csv"), fs.ErrPermission)
	fails(t, try(under(t, "data/a.csv"), dir+"/data/sub/b.csv"), fs.ErrPermission)

	_, err := opener.Open(t.Context(), open(t, dataset.Options{TargetFiles: []string{write(t, "y.csv", "1\n")}}, "data/a.csv").Parts()[0])
	fails(t, err, fs.ErrPermission, "y.csv")
	for _, root := range []string{"", "none", "data/pipe.csv", "s3://", "s3://b/a/../c"} {
		_, err := dataset.Under([]string{root}, dataset.OpenerOptions{Storage: newBucket("a", nil)})
		fails(t, err, fault.ErrInput, root)
	}
}

func TestFileThatBecomesALinkIsNotFollowed(t *testing.T) {
	tree(t)
	part, file := partOf(t, "data/a.csv"), under(t, "data/a.csv")
	rows, err := under(t, "data").Open(t.Context(), part)
	must(t, err)
	must(t, os.Rename("data/out.csv", "data/a.csv"))
	fails(t, rows.Scan(t.Context(), 0, 1, ignore), fault.ErrInput, "a.csv")
	_, err = file.Open(t.Context(), part)
	fails(t, err, fs.ErrPermission, "a.csv")
}

func TestFolderOfLinks(t *testing.T) {
	dir := tree(t)
	must(t, os.Mkdir("links", 0o700))
	must(t, os.Symlink(dir+"/data2/a.csv", "links/a.csv"))
	givesAll(t, open(t, dataset.Options{}, "links"), oneRow)
}

func TestNamedPipe(t *testing.T) {
	tree(t)
	written := make(chan error)
	go func() { written <- os.WriteFile("data/pipe.csv", []byte("1,2\n"), 0o600) }()
	source := open(t, dataset.Options{}, "data/pipe.csv")
	must(t, <-written)
	gives(t, source, oneRow, 0, 0, 1)
}

// scanPart returns the error of either Open or Scan, since text is counted only when it is read.
func scanPart(t *testing.T, opener linalg.Opener, part linalg.Part) error {
	rows, err := opener.Open(t.Context(), part)
	if err != nil {
		return err
	}
	return rows.Scan(t.Context(), 0, part.Rows, ignore)
}

func TestOtherShapeDiffersBetweenWorkers(t *testing.T) {
	npy := func(rows, cols int) string { return string(mattest.NPY(counts(1, rows, cols))) }
	for _, c := range [][3]string{
		{"a.npy", npy(2, 3), npy(3, 3)}, {"a.npy", npy(2, 3), npy(2, 2)},
		{"a.csv", "1,2\n", "1,2\n3,4\n"}, {"a.csv", "1,2\n", "1,2,3\n"},
		{"a.svm", "1 1:2\n", "1 1:2\n2\n"}, {"a", "1 3:2\n", "1,2\n"},
	} {
		path := write(t, c[0], c[1])
		part := partOf(t, path)
		mattest.WriteFile(t, path, []byte(c[2]))
		fails(t, scanPart(t, under(t, path), part), fault.ErrInput, path+": differs between workers")
	}
}

// edited returns JSON with another value at a path of keys.
func edited(t *testing.T, text []byte, path string, value any) []byte {
	var top map[string]any
	must(t, json.Unmarshal(text, &top))
	object, keys := top, strings.Split(path, ".")
	for _, key := range keys[:len(keys)-1] {
		object = object[key].(map[string]any)
	}
	object[keys[len(keys)-1]] = value
	text, err := json.Marshal(top)
	must(t, err)
	return text
}

func TestBadRecipes(t *testing.T) {
	for _, content := range [][]byte{mattest.NPY(counts(1, 2, 3)), csvOf("", counts(1, 2, 3))} {
		dir := folderOf(t, "a", string(content), "y", "1\n2\n")
		opener := under(t, dir)
		good := open(t, dataset.Options{TargetFiles: []string{dir + "/y"}}, dir).Parts()[0]
		must(t, scanPart(t, opener, good))
		var bad []linalg.Part
		for path, values := range map[string][]any{
			"File.Layout":      {nil},
			"File.Layout.Cols": {math.MaxInt, 1 << 24, -1, 2},
			"File.Layout.Form": {1, 2, 9},
			"File.Layout.Sides": {
				[]int{0, -1, -1}, []int{-2, -1, -1}, []int{3, -1, -1}, []int{-1, 0, -1}, []int{-1, -2, -1}, []int{-1, 3, -1},
				[]int{-1, -1, 0}, []int{-1, -1, -2}, []int{-1, -1, 3}, []int{},
			},
			"File.Layout.MoreTargets":    {[]int{0}, []int{-1}, []int{3}},
			"File.Coding.Groups":         {map[int][]string{2: {"a"}}, map[int][]string{-1: {"a"}}, map[int][]string{9: {"a"}}},
			"Targets.Layout.Sides":       {[]int{-1, 0, -1}},
			"Targets.Layout.MoreTargets": {[]int{0}, []int{-1}, []int{1}},
			"File.Layout.Columns":        {nil, [][]int{{0, 2}, {1, 2}}, [][]int{{-1, 2}}, [][]int{{1, math.MaxInt}}},
			"File.Coding":                {nil, map[string]any{"Levels": map[int][]string{7: {"a"}}}, map[string]any{"Levels": map[int][]string{0: {}}}},
			"File.Marks":                 {[]map[string]int{{"Row": 0}}, []map[string]int{{"Row": 2}}},
			"File.Syntax":                {map[string]int{"Header": 9}, map[string]int{"Separator": '1'}},
			"FirstTarget":                {-1, 1, math.MaxInt, "1"},
			"Targets.Rows":               {math.MinInt, 1, math.MaxInt},
			"Targets.Layout.Cols":        {2},
		} {
			for _, value := range values {
				bad = append(bad, linalg.Part{Rows: 2, Recipe: edited(t, good.Recipe, path, value)})
			}
		}
		for _, rows := range []int{-1, 0, 1, math.MaxInt} {
			bad = append(bad, linalg.Part{Rows: rows, Recipe: good.Recipe})
		}
		for _, part := range append(bad, linalg.Part{Rows: 2}, linalg.Part{Rows: 2, Recipe: good.Recipe[:20]}) {
			if allocated := mattest.Allocated(func() { fails(t, scanPart(t, opener, part), fault.ErrInput) }); allocated > 8<<20 {
				t.Errorf("%s: allocated %d bytes", part.Recipe, allocated)
			}
		}
	}
}
