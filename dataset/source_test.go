package dataset_test

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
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

// counts returns whole numbers from 0 to 99, which every type of element holds.
func counts(seed uint64, rows, cols int) *mat.Dense {
	a := mattest.Random(seed, rows, cols)
	a.Apply(func(_, _ int, v float64) float64 { return math.Mod(math.Floor(1e4*math.Abs(v)), 100) }, a)
	return a
}

func rowsOf(a *mat.Dense, first, end int) *mat.Dense {
	return a.Slice(first, end, 0, a.RawMatrix().Cols).(*mat.Dense)
}

func csvOf(header string, a mat.Matrix) []byte {
	text := []byte(header)
	rows, _ := a.Dims()
	for i := range rows {
		text = fmt.Appendln(text, strings.ReplaceAll(strings.Trim(fmt.Sprint(mat.Row(nil, i, a)), "[]"), " ", ","))
	}
	return text
}

// split is what a source should hold: a, with a target and weights taken from columns that
// count from 1, or else are 0.
func split(a *mat.Dense, target, weights int) (want linalg.RowBlock) {
	rows, cols := a.Dims()
	want.Targets = make([]float64, rows)
	var features []float64
	for j := range cols {
		switch column := mat.Col(nil, j, a); j + 1 {
		case target:
			want.Targets = column
		case weights:
			want.Weights = column
		default:
			features = append(features, column...)
		}
	}
	want.Features = mat.NewDense(len(features)/rows, rows, features).T()
	return want
}

// folderOf writes files, given as names and contents in turn.
func folderOf(t *testing.T, files ...string) string {
	dir := t.TempDir()
	for pair := range slices.Chunk(files, 2) {
		mattest.WriteFile(t, filepath.Join(dir, pair[0]), []byte(pair[1]))
	}
	return dir
}

func open(t *testing.T, opts dataset.Options, paths ...string) *dataset.Source {
	t.Helper()
	source, err := dataset.Open(t.Context(), paths, opts)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { must(t, source.Close()) })
	return source
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func fails(t *testing.T, err, kind error, words ...string) {
	t.Helper()
	if !errors.Is(err, kind) || slices.ContainsFunc(words, func(w string) bool { return !strings.Contains(err.Error(), w) }) {
		t.Errorf("got %v, want %v with %q", err, kind, words)
	}
}

func ignore(linalg.RowBlock) error { return nil }

// hasRows reports whether a field of a block has that many rows of another's, from first on.
func hasRows(got, want reflect.Value, first, rows int) bool {
	if got.IsNil() || want.IsNil() {
		return got.IsNil() == want.IsNil()
	}
	if v, ok := got.Interface().([]float64); ok {
		return slices.Equal(v, want.Interface().([]float64)[first:first+rows])
	}
	a, all := got.Interface().(mat.Matrix), want.Interface().(mat.Matrix)
	for i := range rows {
		if !slices.Equal(mat.Row(nil, i, a), mat.Row(nil, first+i, all)) {
			return false
		}
	}
	height, _ := a.Dims()
	return height == rows
}

// gives checks that a Scan has the rows of want, less offset.
func gives(t *testing.T, source linalg.RowSource, want linalg.RowBlock, offset, first, end int) {
	t.Helper()
	_, wantCols := want.Dims()
	next := offset + first
	err := source.Scan(t.Context(), first, end, func(b linalg.RowBlock) error {
		rows, cols := b.Dims()
		if cols != wantCols {
			return fmt.Errorf("the block at row %d has %d columns", next, cols)
		}
		// Reflection lets no new field of a block go unchecked.
		for field, got := range reflect.ValueOf(b).Fields() {
			if !hasRows(got, reflect.ValueOf(want).FieldByIndex(field.Index), next, rows) {
				return fmt.Errorf("the block at row %d has the wrong %s", next, field.Name)
			}
		}
		next += rows
		return nil
	})
	if err != nil || next != offset+end {
		t.Errorf("rows %d up to %d: reached %d: %v", first, end, next-offset, err)
	}
}

// givesAll checks the whole source, and each of its parts as a worker reads it.
func givesAll(t *testing.T, source *dataset.Source, want linalg.RowBlock) {
	t.Helper()
	gives(t, source, want, 0, 0, len(want.Targets))
	opener, err := dataset.Under(source.Files(), dataset.OpenerOptions{})
	must(t, err)
	first := 0
	for _, part := range source.Parts() {
		rows, err := opener.Open(t.Context(), part)
		must(t, err)
		if found := rows.Parts(); len(found) != 1 || found[0].Stamp != part.Stamp {
			t.Errorf("a worker found %+v, want the stamp %s", found, part.Stamp)
		}
		gives(t, rows, want, first, 0, part.Rows)
		must(t, rows.(*dataset.Source).Close())
		first += part.Rows
	}
	if rows, _ := source.Dims(); first != rows || rows != len(want.Targets) {
		t.Errorf("%d rows, and %d in parts; want %d", rows, first, len(want.Targets))
	}
}

func TestSourceOfEveryTypeAndOrder(t *testing.T) {
	for _, descr := range strings.Fields("<f8 >f8 <f4 >f4 <i8 >i8 <i4 >i4 <i2 >i2 |i1 <u8 >u8 <u4 >u4 <u2 >u2 |u1 |b1") {
		a := counts(1, 150, 4)
		if descr == "|b1" {
			a.Apply(func(_, _ int, v float64) float64 { return math.Mod(v, 2) }, a)
		}
		for _, fortran := range []bool{false, true} {
			t.Run(fmt.Sprint(descr, fortran), func(t *testing.T) {
				content := mattest.NPYOf(a, descr, fortran)
				local := open(t, dataset.Options{}, write(t, "a.npy", string(content)))
				stored := open(t, dataset.Options{Storage: newBucket("a.npy", content)}, "s3://b/a.npy")
				for _, source := range []*dataset.Source{local, stored} {
					gives(t, source, split(a, 4, 0), 0, 0, 150)
					gives(t, source, split(a, 4, 0), 0, 7, 141)
				}
			})
		}
	}
}

func TestSourceOfUnalignedNPY(t *testing.T) {
	a := counts(1, 3, 2)
	for spaces := range 8 {
		content := npyFile("<f8", "False", "(3, 2)"+strings.Repeat(" ", spaces), a.RawMatrix().Data)
		gives(t, open(t, dataset.Options{}, write(t, "a.npy", content)), split(a, 2, 0), 0, 1, 3)
	}
}

// unevenFiles holds 12 rows in files of four formats.
func unevenFiles(t *testing.T, a *mat.Dense) string {
	return folderOf(t,
		"1.npy", string(mattest.NPY(rowsOf(a, 0, 3))),
		"2.csv", string(csvOf("a,b,c,d,e\n", rowsOf(a, 3, 8))),
		"3.npy", string(mattest.NPYOf(rowsOf(a, 8, 9), "<f4", false)),
		"4.npy", string(mattest.NPYOf(rowsOf(a, 9, 12), ">i2", true)))
}

func TestSourceGivesAnyRange(t *testing.T) {
	a := counts(2, 12, 5)
	source := open(t, dataset.Options{Weights: "b", ByPlace: true}, unevenFiles(t, a))
	for length := range 13 {
		for first := range 13 - length {
			gives(t, source, split(a, 5, 2), 0, first, first+length)
		}
	}
	for _, bad := range [][2]int{{-1, 2}, {3, 2}, {5, 13}} {
		fails(t, source.Scan(t.Context(), bad[0], bad[1], ignore), fault.ErrInput, "no rows")
	}
}

func TestTargetAndWeightsInAnyColumn(t *testing.T) {
	a := counts(3, 12, 5)
	dir, names := unevenFiles(t, a), []string{"", "a", "b", "c", "d", "e"}
	for target := range names {
		for weights := range names {
			if target == weights && target > 0 {
				continue
			}
			opts := dataset.Options{ByPlace: true, NoTarget: target == 0, Weights: strings.ToUpper(names[weights])}
			if target > 0 {
				opts.Target = fmt.Sprint(target)
			}
			source := open(t, opts, dir)
			givesAll(t, source, split(a, target, weights))
			features := slices.DeleteFunc(slices.Clone(names[1:]), func(n string) bool { return n == names[target] || n == names[weights] })
			if !slices.Equal(source.Summary().Schema.Columns, features) || source.Summary().Schema.Target != names[target] {
				t.Errorf("%+v: got features %q and target %q", opts, source.Summary().Schema.Columns, source.Summary().Schema.Target)
			}
		}
	}
	givesAll(t, open(t, dataset.Options{Weights: "e", ByPlace: true}, dir), split(a, 4, 5))
}

func TestTargetFiles(t *testing.T) {
	a, y := counts(4, 12, 5), counts(5, 12, 1)
	want := split(a, 0, 1)
	want.Targets = y.RawMatrix().Data
	dir := unevenFiles(t, a)
	each := folderOf(t,
		"1.csv", string(csvOf("y\n", rowsOf(y, 0, 3))), "2.npy", string(mattest.NPY(rowsOf(y, 3, 8))),
		"3.csv", string(csvOf("", rowsOf(y, 8, 9))), "4.npy", string(mattest.NPYOf(rowsOf(y, 9, 12), "|u1", false)))
	for _, targets := range []func() string{
		func() string { return each },
		func() string { return write(t, "y.csv", string(csvOf("", y))) },
		func() string { return mattest.WriteNPY(t, filepath.Join(dir, "y.npy"), y) },
	} {
		opts := dataset.Options{Weights: "1", ByPlace: true, TargetFiles: []string{targets()}}
		source := open(t, opts, dir)
		gives(t, source, want, 0, 2, 10)
		givesAll(t, source, want)
		if source.Summary().Schema.Target != opts.TargetFiles[0] {
			t.Errorf("the target is %q", source.Summary().Schema.Target)
		}
	}
}

func TestFolderLeavesOutWhatIsNotData(t *testing.T) {
	dir := folderOf(t, "b.CSV", "3,4\n", "a.tsv", "1\t2\n", "part-0", "5,6\n", "_SUCCESS", "", ".a.crc", "?",
		"README.txt", "Hello", "meta.json", "{}", "old/c.png", "?")
	source := open(t, dataset.Options{}, dir)
	givesAll(t, source, split(mat.NewDense(3, 2, []float64{1, 2, 3, 4, 5, 6}), 2, 0))
	if w := source.Summary().Warnings; len(w) != 1 || !strings.HasSuffix(w[0], ": README.txt, meta.json, old/") {
		t.Errorf("got warnings %q", w)
	}
	if part := source.Parts()[1]; part.Name != filepath.Join(dir, "b.CSV") || !part.Cached || part.Nonzeros != 0 {
		t.Errorf("got %+v", part)
	}
}

func TestOpenNamesTheCause(t *testing.T) {
	t.Chdir(folderOf(t, "a.csv", "p,q\n1,2\n", "b.csv", "q,p\n1,2\n", "wide.csv", "1,2,3\n", "bad.csv", "1,2\n3,x\n",
		"y.csv", "1\n", "y2.csv", "1\n2\n", "a.svm", "1 1:2\n", "short.npy", string(mattest.NPYHeader(2, 2, "<f8", false)),
		"a.mtx", "%%MatrixMarket matrix coordinate real general\n1 2 1\n1 1 1\n",
		"b.mtx", "%%MatrixMarket matrix coordinate real general\n1 3 1\n1 1 1\n", "empty/_SUCCESS", "", "one/c.csv", "1,2\n"))
	must(t, os.Link("a.csv", "same.csv"))
	for _, c := range []struct {
		paths string
		opts  options
		want  string
	}{
		{"", options{}, "no files"},
		{"none.csv", options{}, "none.csv: "},
		{"empty", options{}, "empty: has no data files"},
		{"s3://b/a.csv", options{}, "no Storage"},
		{"a.csv same.csv", options{}, "a.csv and same.csv are the same file"},
		{"one one/c.csv", options{}, "are the same file"},
		{"a.csv b.csv one", options{}, "one/c.csv has no names, and a.csv and b.csv differ"},
		{"a.csv wide.csv", options{}, "wide.csv has 3 columns, but a.csv has 2"},
		{"a.mtx b.mtx", options{}, "b.mtx has 3 columns, but a.mtx has 2"},
		{"a.csv a.svm", options{}, "a.svm is LIBSVM, but a.csv is dense"},
		{"a.csv bad.csv", options{ByPlace: true}, "bad.csv: line 2, column 2"},
		{"short.npy", options{}, "short.npy: ends before"},
		{"y.csv", options{}, "y.csv: has 1 column (x1), which leaves no features"},
		{"a.csv", options{Weights: "p"}, "has 2 columns (p, q), which leaves no features"},
		{"a.csv", options{Target: "z"}, `a.csv: the target: no column "z"`},
		{"a.csv", options{Weights: "3"}, `a.csv: the weights: no column "3"`},
		{"wide.csv", options{Target: "1", Weights: "x1"}, "the same column"},
		{"a.csv", options{Target: "p", NoTarget: true}, "NoTarget"},
		{"a.csv", options{Target: "p", TargetFiles: []string{"y.csv"}}, "give one"},
		{"y.csv", options{TargetFiles: []string{"y.csv"}}, "the same file"},
		{"a.csv", options{TargetFiles: []string{"y2.csv"}}, "y2.csv: is 2 × 1, but the target of a.csv must be 1 × 1"},
		{"a.csv one", options{ByPlace: true, TargetFiles: []string{"y.csv"}}, "all the files must be 2 × 1"},
		{"a.csv", options{TargetFiles: []string{"y.csv", "y2.csv"}}, "2 files of targets for 1"},
	} {
		_, err := dataset.Open(t.Context(), strings.Fields(c.paths), c.opts)
		fails(t, err, fault.ErrInput, c.want)
	}
}

func TestScanNamesTheFileOfBadInput(t *testing.T) {
	source := open(t, dataset.Options{ByPlace: true}, unevenFiles(t, counts(1, 12, 5)))
	err := source.Scan(t.Context(), 8, 12, func(linalg.RowBlock) error { return fault.Input("row 8 is NaN") })
	fails(t, err, fault.ErrInput, "3.npy: row 8 is NaN")
	other := errors.New("enough")
	if err := source.Scan(t.Context(), 0, 12, func(linalg.RowBlock) error { return other }); err != other { //nolint:errorlint // not even wrapped
		t.Errorf("got %v, want %v", err, other)
	}
}

func TestCloseWaitsForScans(t *testing.T) {
	a := counts(1, 3, 2)
	source := open(t, dataset.Options{}, write(t, "a.npy", string(mattest.NPY(a))))
	must(t, source.Scan(t.Context(), 0, 3, func(b linalg.RowBlock) error {
		must(t, source.Close())
		mattest.Near(t, "features", b.Features, split(a, 2, 0).Features, 0)
		return nil
	}))
	fails(t, source.Scan(t.Context(), 0, 3, ignore), fs.ErrClosed)
}
