package dataset_test

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

// columnsOf copies some columns, which count from 1.
func columnsOf(a *mat.Dense, columns ...int) *mat.Dense {
	picked := mat.NewDense(a.RawMatrix().Rows, len(columns), nil)
	for k, j := range columns {
		picked.SetCol(k, mat.Col(nil, j-1, a))
	}
	return picked
}

// everyFormat returns a matrix as the files that could hold it, by their names.
func everyFormat(a *mat.Dense) map[string][]byte {
	rows, cols := a.Dims()
	var array, entries []byte
	for j := range cols {
		for i := range rows {
			array = fmt.Appendln(array, a.At(i, j))
			if a.At(i, j) != 0 {
				entries = fmt.Appendln(entries, i+1, j+1, a.At(i, j))
			}
		}
	}
	const banner = "%%MatrixMarket matrix"
	return map[string][]byte{
		"a.csv":      csvOf("", a),
		"a.npy":      mattest.NPY(a),
		"dense.mtx":  fmt.Appendf(nil, "%s array real general\n%d %d\n%s", banner, rows, cols, array),
		"sparse.mtx": fmt.Appendf(nil, "%s coordinate real general\n%d %d %d\n%s", banner, rows, cols, strings.Count(string(entries), "\n"), entries),
	}
}

// withLIBSVM adds to everyFormat a file whose label is the last column.
func withLIBSVM(a *mat.Dense) map[string][]byte {
	files := everyFormat(a)
	rows, cols := a.Dims()
	for i := range rows {
		files["a.svm"] = fmt.Append(files["a.svm"], a.At(i, cols-1))
		for j, v := range a.RawRowView(i)[:cols-1] {
			files["a.svm"] = fmt.Appendf(files["a.svm"], " %d:%v", j+1, v)
		}
		files["a.svm"] = append(files["a.svm"], '\n')
	}
	return files
}

// refusesEveryWay wants an error from Open or its first Scan, here and in a worker, and from Read and Stream.
func refusesEveryWay(t *testing.T, opts dataset.Options, path string, want ...string) {
	t.Helper()
	for _, opts.Lazy = range []bool{true, false} {
		source, err := dataset.Open(t.Context(), []string{path}, opts)
		if err == nil {
			rows, _ := source.Dims()
			fails(t, source.Scan(t.Context(), 0, rows, ignore), fault.ErrInput, want...)
			err = scanInWorker(t, source)
			must(t, source.Close())
		}
		fails(t, err, fault.ErrInput, want...)
	}
	_, err := dataset.Read(t.Context(), path, opts)
	fails(t, err, fault.ErrInput, want...)
	if opts.TargetFiles == nil {
		_, err = dataset.Stream(t.Context(), []string{path}, opts, func(dataset.Batch) error { return nil })
		fails(t, err, fault.ErrInput, want...)
	}
}

func scanInWorker(t *testing.T, source *dataset.Source) error {
	opener, err := dataset.Under(source.Files(), dataset.OpenerOptions{})
	must(t, err)
	part := source.Parts()[0]
	rows, err := opener.Open(t.Context(), part)
	must(t, err)
	defer func() { must(t, rows.(*dataset.Source).Close()) }()
	return rows.Scan(t.Context(), 0, part.Rows, ignore)
}

// givesEveryWay checks the rows that are kept on the heap, on disk, or not at all, and as one block.
func givesEveryWay(t *testing.T, opts dataset.Options, want linalg.RowBlock, paths ...string) linalg.Schema {
	t.Helper()
	rows := len(want.Targets)
	lazy, spilled := opts, opts
	lazy.Lazy, spilled.Memory = true, 1
	var source *dataset.Source
	for _, opts := range []dataset.Options{lazy, spilled, opts} {
		source = open(t, opts, paths...)
		givesAll(t, source, want)
		gives(t, source, want, 0, 1, rows-1)
		if block, ok := source.Block(); ok {
			gives(t, block, want, 0, 0, rows)
		}
	}
	if len(paths) == 1 {
		table, err := dataset.Read(t.Context(), paths[0], opts)
		must(t, err)
		gives(t, table, want, 0, 0, rows)
	}
	if opts.TargetFiles == nil && !opts.DropIncomplete {
		next := 0
		_, err := dataset.Stream(t.Context(), paths, opts, func(b dataset.Batch) error {
			gives(t, b, want, next, 0, len(b.Targets))
			next += len(b.Targets)
			return nil
		})
		if err != nil || next != rows {
			t.Errorf("streamed %d of %d rows: %v", next, rows, err)
		}
	}
	must(t, source.Summary().Schema.Validate())
	return source.Summary().Schema
}

func TestEveryFieldOfABlockIsRead(t *testing.T) {
	dataset.MarkEveryBatch(t)
	a := counts(1, 300, 10)
	want := linalg.RowBlock{
		Features: columnsOf(a, 1, 4, 6), Targets: mat.Col(nil, 6, a), AllTargets: columnsOf(a, 7, 2, 3),
		Weights: mat.Col(nil, 4, a), Folds: mat.Col(nil, 9, a), Offsets: mat.Col(nil, 7, a), Clusters: mat.Col(nil, 8, a),
	}
	for field, value := range reflect.ValueOf(want).Fields() {
		if value.IsZero() {
			t.Errorf("this test does not read the %s", field.Name)
		}
	}
	for name, content := range withLIBSVM(a) {
		t.Run(name, func(t *testing.T) {
			path := write(t, name, string(content))
			schema := givesEveryWay(t, dataset.Options{SeveralTargets: true, Target: "7,X2, x3", Weights: "5", Fold: "10", Offset: "8", Cluster: "9"}, want, path)
			if !slices.Equal(schema.Targets, []string{"x7", "x2", "x3"}) || !slices.Equal(schema.Columns, []string{"x1", "x4", "x6"}) {
				t.Errorf("got %+v", schema)
			}
			again := want
			again.Folds, again.Clusters = nil, nil
			givesEveryWay(t, dataset.Options{Schema: &schema, Weights: "x5"}, again, path)
		})
	}
}

func TestSeveralTargetsInFilesOfTheirOwn(t *testing.T) {
	dataset.MarkEveryBatch(t)
	a, y := counts(1, 40, 3), counts(2, 40, 4)
	want := linalg.RowBlock{Features: columnsOf(a, 1, 2), Folds: mat.Col(nil, 2, a), Targets: mat.Col(nil, 0, y), AllTargets: y}
	top, bottom := everyFormat(rowsOf(a, 0, 15)), everyFormat(rowsOf(a, 15, 40))
	for name, content := range everyFormat(y) {
		for kind := range top {
			opts := dataset.Options{SeveralTargets: true, Fold: "3", TargetFiles: []string{write(t, name, string(content))}}
			paths := []string{write(t, kind, string(top[kind])), write(t, kind, string(bottom[kind]))}
			if schema := givesEveryWay(t, opts, want, paths...); !slices.Equal(schema.Targets, []string{"x1", "x2", "x3", "x4"}) {
				t.Errorf("%s: got %+v", name, schema)
			}
		}
	}

	dir := folderOf(t, "x/1.csv", "a\n1\n2\n", "x/2.csv", "a\n3\n", "y/1.csv", "p,q\n4,5\n6,7\n", "y/2.csv", "Q,p\n9,8\n")
	want = linalg.RowBlock{Features: mat.NewDense(3, 1, []float64{1, 2, 3}), Targets: []float64{4, 6, 8}, AllTargets: mat.NewDense(3, 2, []float64{4, 5, 6, 7, 8, 9})}
	if schema := givesEveryWay(t, dataset.Options{SeveralTargets: true, TargetFiles: []string{dir + "/y"}}, want, dir+"/x"); !slices.Equal(schema.Targets, []string{"p", "q"}) {
		t.Errorf("got %+v", schema)
	}
}

// The targets are so many that a block of features is divided among several of theirs.
func TestManyMappedTargetsAreReadInPieces(t *testing.T) {
	const rows, targets = 4300, 1000
	a, y := counts(1, rows, 2), mat.NewDense(rows, targets, nil)
	y.Apply(func(i, j int, _ float64) float64 { return float64(i*targets + j) }, y)
	opts := dataset.Options{SeveralTargets: true, TargetFiles: []string{write(t, "y.npy", string(mattest.NPY(y)))}}
	source, blocks := open(t, opts, write(t, "a.npy", string(mattest.NPY(a)))), 0
	must(t, source.Scan(t.Context(), 0, rows, func(linalg.RowBlock) error {
		blocks++
		return nil
	}))
	if blocks < 2 {
		t.Errorf("got %d blocks", blocks)
	}
	gives(t, source, linalg.RowBlock{Features: a, Targets: mat.Col(nil, 0, y), AllTargets: y}, 0, 1, rows)
}

func TestAWholeNameWinsOverAList(t *testing.T) {
	path := write(t, "a.csv", "a,b,\"a,b\",c\n1,2,3,4\n")
	for list, want := range map[string][]string{"a,b": {"a,b"}, "b,a": {"b", "a"}, `"a,b",c`: {"a,b", "c"}} {
		table, err := dataset.Read(t.Context(), path, dataset.Options{SeveralTargets: true, Target: list})
		must(t, err)
		if got := table.Schema.TargetNames(); !slices.Equal(got, want) || (table.AllTargets != nil) != (len(want) > 1) {
			t.Errorf("%s: got %q", list, got)
		}
	}
}

func TestFoldsOfWords(t *testing.T) {
	want := linalg.RowBlock{Features: mat.NewDense(4, 1, []float64{1, 2, 3, 4}), Targets: []float64{5, 6, 7, 8}, Folds: []float64{1, 1, 2, 0}}
	files := folderOf(t, "1.csv", "a,y,f\n1,5,north\n2,6,north\n", "2.csv", "f,a,y\nsouth,3,7\neast,4,8\n")
	schema := givesEveryWay(t, dataset.Options{Fold: "f"}, want, files)
	givesEveryWay(t, dataset.Options{Fold: "f", Schema: &schema}, want, files)

	gaps := write(t, "a.csv", "a,y,f\n1,5,2024-02\n9,9,NA\n2,6,2024-02\n3,7,2024-03\n,9,2024-03\n4,8,2024-01\n")
	givesEveryWay(t, dataset.Options{Fold: "f", DropIncomplete: true}, want, gaps)

	want.Folds = []float64{0, 0, 1, 1}
	for _, names := range [][2]string{{"f=0", "f=1"}, {"f=a", "f=b"}} {
		partitions := folderOf(t, names[0]+"/p.csv", "a,y\n1,5\n2,6\n", names[1]+"/p.csv", "a,y\n3,7\n4,8\n")
		givesEveryWay(t, dataset.Options{Fold: "f"}, want, partitions)
		givesEveryWay(t, dataset.Options{Fold: "f"}, want, partitions+"/"+names[0], partitions+"/"+names[1])
	}

	// Levels, labels and folds each have their own codes.
	want.Features, want.Targets = mat.NewDense(4, 2, []float64{0, 1, 1, 0, 0, 1, 1, 0}), []float64{1, 0, 0, 1}
	words := write(t, "a.csv", "c,f,y\nv,u,yes\nu,u,no\nv,no,no\nu,no,yes\n")
	want.Folds = []float64{1, 1, 0, 0}
	givesEveryWay(t, dataset.Options{Fold: "f", TwoClasses: true}, want, words)
	want.Targets = make([]float64, 4)
	givesEveryWay(t, dataset.Options{Fold: "f", NoTarget: true, Drop: []string{"y"}}, want, words)
}

func TestBadTargetsAndFolds(t *testing.T) {
	t.Chdir(folderOf(t,
		"a.csv", "a,p,q\n1,2,3\n4,5,6\n", "word.csv", "a,p,q\n1,2,no\n4,5,no\n", "gap.csv", "a,p,q\n1,2,3\n4,5,\n",
		"early.csv", "a,p,q\n1,2,test\n4,5,6\n", "late.csv", "a,p,q\n1,2,3\n4,5,test\n",
		"y.csv", "p,q\n1,2\n3,4\n", "other.csv", "p,r\n1,2\n3,4\n", "one.csv", "p\n1\n2\n", "short.csv", "p,q\n1,2\n",
		"regions.csv", "a,p,q\n1,2,EU\n4,5,NA\n",
	))
	type options = dataset.Options
	for _, c := range []struct {
		paths string
		opts  options
		want  string
	}{
		{"a.csv", options{Target: "p,2"}, "a.csv: the column p is listed twice"},
		{"a.csv", options{Target: "p,z"}, `a.csv: the target: no column "z"`},
		{"a.csv", options{Target: "p,"}, `a.csv: the target: no column ""`},
		{"a.csv", options{Target: "a,p,q"}, "leaves no features"},
		{"a.csv", options{Target: "p,q", TwoClasses: true}, "a.csv: there are 2 targets"},
		{"a.csv", options{Target: "p,q", Fold: "q"}, "q, cannot be the fold and the target"},
		{"a.csv", options{Fold: "z"}, `a.csv: the fold: no column "z"`},
		{"word.csv", options{Target: "p,q"}, `word.csv: line 2, column 3 (q): "no" is not a number`},
		{"gap.csv", options{Target: "p,q"}, "gap.csv: line 3, column 3 (q): the value is missing"},
		{"gap.csv", options{Fold: "q"}, "gap.csv: line 3, column 3 (q): the value is missing"},
		{"regions.csv", options{Fold: "q"}, "or if it is a label, add an empty text to Options.Missing"},
		{"early.csv", options{Fold: "q"}, `early.csv: line 2, column 3 (q): "test" is not a number`},
		{"late.csv", options{Fold: "q"}, `late.csv: line 3, column 3 (q): "test" is not a number`},
		{"a.csv", options{TargetFiles: []string{"y.csv"}, TwoClasses: true}, "y.csv: there are 2 targets"},
		{"a.csv", options{TargetFiles: []string{"short.csv"}}, "short.csv: is 1 × 2, but the target of a.csv must be 2 × 2"},
		{"a.csv", options{TargetFiles: []string{"word.csv"}}, `word.csv: line 2, column 3 (q): "no" is not a number`},
		{"a.csv gap.csv", options{TargetFiles: []string{"y.csv", "one.csv"}}, "one.csv has 1 column of targets, but y.csv has 2"},
		{"a.csv gap.csv", options{TargetFiles: []string{"y.csv", "other.csv"}}, `other.csv: has no column "q", which y.csv has`},
	} {
		c.opts.SeveralTargets = true
		_, err := dataset.Open(t.Context(), strings.Fields(c.paths), c.opts)
		fails(t, err, fault.ErrInput, c.want)
	}
	_, err := dataset.Read(t.Context(), "a.csv", options{Target: "p,q"})
	fails(t, err, fault.ErrInput, `no column "p,q"`)
	_, err = dataset.Read(t.Context(), "a.csv", options{TargetFiles: []string{"y.csv"}})
	fails(t, err, fault.ErrInput, "must have one")
}
