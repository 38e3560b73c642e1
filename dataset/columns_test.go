package dataset_test

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

func words(list string) []string { return strings.Fields(list) }

// rows returns features whose last column is the target.
func rows(cols int, values ...float64) linalg.RowBlock {
	return split(mat.NewDense(len(values)/(cols+1), cols+1, values), cols+1, 0)
}

// readsAs checks every way to read: Read, Open, lazily, in a worker, and by the schema.
func readsAs(t *testing.T, path string, opts options, features string, want linalg.RowBlock) dataset.Summary {
	t.Helper()
	table, err := dataset.Read(t.Context(), path, opts)
	must(t, err)
	gives(t, table, want, 0, 0, len(want.Targets))
	if got := table.Schema.Features(); !slices.Equal(got, words(features)) {
		t.Errorf("the features are %q, want %s", got, features)
	}
	for _, opts.Lazy = range []bool{true, false} {
		source := open(t, opts, path)
		givesAll(t, source, want)
		if !reflect.DeepEqual(source.Summary(), table.Summary) {
			t.Errorf("Open gave %+v, and Read %+v", source.Summary(), table.Summary)
		}
	}
	opts.Schema, opts.Target, opts.Columns, opts.Drop, opts.Categorical, opts.Reference = &table.Schema, "", nil, nil, nil, false
	opts.Missing, opts.Positive, opts.NoIntercept = nil, "", false
	givesAll(t, open(t, opts, path), want)
	return table.Summary
}

func TestChoosingColumns(t *testing.T) {
	path := write(t, "a.csv", "id,a,A,Price,n7,note\nk1,1,2,3,4,\nk2,5,6,7,8,some text\n")
	readsAs(t, path, options{Drop: words("ID note")}, "a A Price", rows(3, 1, 2, 3, 4, 5, 6, 7, 8))
	readsAs(t, path, options{Columns: words("5 a"), Target: "price"}, "a n7", rows(2, 1, 4, 3, 5, 8, 7))
	readsAs(t, path, options{Columns: words("3"), Target: "2"}, "A", rows(1, 2, 1, 6, 5))
	for want, opts := range map[string]options{
		`the columns to drop: no column "cost": the columns are numbered 1 to 6, and named id, a,`: {Drop: words("cost")},
		`no column "0"`:                          {Columns: words("0")},
		"a, cannot be dropped and a feature":     {Columns: words("a"), Drop: words("a")},
		"a, cannot be dropped and the target":    {Target: "a", Drop: words("a")},
		"a, cannot be the target and categorica": {Target: "a", Categorical: words("a")},
		"the last column is the target unless":   {Categorical: words("note")},
		"a Schema takes the place":               {Schema: &linalg.Schema{}, Drop: words("a")},
		"only to Stream":                         {Keep: words("id")},
		"only to Open":                           {Lazy: true},
		"neither may be negative":                {Threads: -1},
		"separator cannot be '1'":                {Separator: '1'},
		"decimal mark cannot be ';'":             {Decimal: ';'},
		"lines to skip is -1":                    {Skip: -1},
	} {
		_, err := dataset.Read(t.Context(), path, opts)
		fails(t, err, fault.ErrInput, want)
	}
	_, err := dataset.Read(t.Context(), write(t, "a.csv", "ab,AB,y\n1,2,3\n"), options{Target: "Ab"})
	fails(t, err, fault.ErrInput, "several columns")
}

func TestFilesAgreeOnColumnsByName(t *testing.T) {
	dir := folderOf(t, "1.csv", "a,b,y\n1,2,3\n", "2.tsv", "Y\tnote\tA\tB\n6\tx\t4\t5\n", "3.csv", "a,b,y\n", "4.csv", ";b;y;a\n0;8,5;9;7\n")
	sum := readsAs(t, dir, options{Drop: words("note")}, "a b", rows(2, 1, 2, 3, 4, 5, 6, 7, 8.5, 9))
	if len(sum.Warnings) != 2 || !strings.Contains(sum.Warnings[0], "3.csv: has no rows") {
		t.Errorf("got warnings %q", sum.Warnings)
	}
	readsAs(t, dir, options{Columns: words("b")}, "b", rows(1, 2, 3, 5, 6, 8.5, 9))
	_, err := dataset.Read(t.Context(), dir, options{})
	fails(t, err, fault.ErrInput, `2.tsv has a column "note", which `, "1.csv lacks")
	_, err = dataset.Read(t.Context(), folderOf(t, "1.csv", "a,b,y\n1,2,3\n", "2.csv", "a,c,y\n1,2,3\n"), options{})
	fails(t, err, fault.ErrInput, `2.csv: has no column "b", which `)
	_, err = dataset.Read(t.Context(), folderOf(t, "1.csv", "a,A,y\n1,2,3\n", "2.csv", "a,y\n1,3\n"), options{})
	fails(t, err, fault.ErrInput, `2.csv: has no column "A"`)
}

func TestLevelsAndLabelsThatOneFileLacks(t *testing.T) {
	dir := folderOf(t,
		"1.csv", "colour,v,size,sold\nred,1,10,yes\nred,2,9,yes\n",
		"2.csv", "sold;size;v;colour\nno;10,0;3,5;\" gr\xfcn \"\nyes;9,5;4;blue\n")
	opts := options{Categorical: words("colour size"), TwoClasses: true}
	sum := readsAs(t, dir, opts, "colour=blue colour=grün colour=red v size=9 size=9.5 size=10", rows(7,
		0, 0, 1, 1, 0, 0, 1, 1,
		0, 0, 1, 2, 1, 0, 0, 1,
		0, 1, 0, 3.5, 0, 0, 1, 0,
		1, 0, 0, 4, 0, 1, 0, 1))
	if !slices.Equal(sum.Schema.Labels, words("no yes")) || sum.Schema.Target != "sold" {
		t.Errorf("got %+v", sum.Schema)
	}
	opts.Reference = true
	readsAs(t, dir, opts, "colour=grün colour=red v size=9.5 size=10", rows(5,
		0, 1, 1, 0, 1, 1,
		0, 1, 2, 0, 0, 1,
		1, 0, 3.5, 0, 1, 0,
		0, 0, 4, 1, 0, 1))

	_, err := dataset.Read(t.Context(), write(t, "new.csv", "colour,v,size\nred,1,9\npink,1,9\n"), options{Schema: &sum.Schema, NoTarget: true})
	fails(t, err, fault.ErrInput, `new.csv: line 3, column 1 (colour): "pink" is not a level that the model has: blue, grün, red`)
}

func TestLevelsOfNumbersInAnyFormat(t *testing.T) {
	a := mat.NewDense(2, 3, []float64{2, 5, 1, 10, 6, 0})
	dir := folderOf(t, "1.npy", string(mattest.NPYOf(a, "<f4", true)), "2.csv", "1.0e+01,7,1\n", "3.mtx", banner+"array real general\n1 3\n3\n8\n0\n")
	sum := readsAs(t, dir, options{Categorical: words("x1"), TwoClasses: true}, "x1=2 x1=3 x1=10 x2", rows(4,
		1, 0, 0, 5, 1, 0, 0, 1, 6, 0, 0, 0, 1, 7, 1, 0, 1, 0, 8, 0))
	if sum.Schema.Labels != nil {
		t.Errorf("numbers became the labels %q", sum.Schema.Labels)
	}
}

func TestManyLevelsAreSparse(t *testing.T) {
	const levels = 50
	content, features, want := "id,v,y\n", "", mat.NewDense(levels, levels+1, nil)
	for i := range levels {
		content += fmt.Sprintf("k%02d,%d,%d\n", i, i+2, -i)
		if i > 0 {
			features += fmt.Sprintf("id=k%02d ", i)
			want.Set(i, i-1, 1)
		}
		want.Set(i, levels-1, float64(i+2))
		want.Set(i, levels, float64(-i))
	}
	path, opts := write(t, "a.csv", content), options{Categorical: words("id"), Reference: true}
	readsAs(t, path, opts, features+"v", split(want, levels+1, 0))
	source := open(t, opts, path)
	if block, _ := source.Block(); reflect.TypeOf(block.Features) != reflect.TypeFor[*linalg.Coded]() || source.Parts()[0].Nonzeros != 2*levels {
		t.Errorf("got a %T, and %+v", block.Features, source.Parts())
	}
}

func TestLevelsAreKeptAsCodes(t *testing.T) {
	path := write(t, "a.csv", "c,v,one,d,y\nq,5,k,u,1\np,6,k,w,2\nr,7,k,u,3\n")
	want, levels := mat.NewDense(3, 4, []float64{1, 5, -1, -1, 0, 6, -1, 0, 2, 7, -1, -1}), map[int]int{0: 3, 2: 0, 3: 1}
	opts := options{Categorical: words("c"), Reference: true, NoIntercept: true}
	hasCodes := func(b linalg.RowBlock) error {
		stored, coding := view.Of(b.Features).PlainCodes()
		if !maps.Equal(coding.Levels(), levels) || !slices.Equal(stored.Data, want.RawMatrix().Data) {
			return fmt.Errorf("got the codes %v for the levels %v", stored.Data, coding.Levels())
		}
		return nil
	}
	for _, opts.Lazy = range []bool{true, false} {
		source := open(t, opts, path)
		must(t, source.Scan(t.Context(), 0, 3, hasCodes))
		if part := source.Parts()[0]; !maps.Equal(part.Levels, levels) || part.Nonzeros != 0 {
			t.Errorf("a part has the levels %v, and %d nonzeros", part.Levels, part.Nonzeros)
		}
	}
	_, err := dataset.Stream(t.Context(), []string{path}, opts, func(b dataset.Batch) error { return hasCodes(b.RowBlock) })
	must(t, err)
}

func TestLabelsInAFileOfTheirOwn(t *testing.T) {
	opts := options{TargetFiles: []string{write(t, "y.txt", "not spam\nspam\nspam\nnot spam\n")}, TwoClasses: true}
	sum := readsAs(t, write(t, "a.csv", "v\n1\n2\n3\n4\n"), opts, "v", rows(1, 1, 0, 2, 1, 3, 1, 4, 0))
	if !slices.Equal(sum.Schema.Labels, []string{"not spam", "spam"}) {
		t.Errorf("got %+v", sum.Schema)
	}
}

func TestBadWords(t *testing.T) {
	for _, c := range []struct {
		content, want string
		opts          options
	}{
		{"v,y\n1,no\n2,yes\n3,Yes\n", `line 4, column 2 (y): "Yes" is a third class, after "no" on line 2 and "yes" on line 3`, options{TwoClasses: true}},
		{"v,y\n1,no\n2,no\n", "only one class, no", options{TwoClasses: true}},
		{"v,y\n1,0\n2,yes\n", `line 3, column 2 (y): "yes" is not a number`, options{TwoClasses: true}},
		{"v,y\n1,no\n2,yes\n", `line 2, column 2 (y): "no" is not a number`, options{}},
		{"c,y\nfr,1\nNA,2\n", `line 3, column 1 (c): "NA" stands for a missing value`, options{Categorical: words("c")}},
		{"c,y\nfr,1\n,2\n", "line 3, column 1 (c): the value is missing", options{Categorical: words("c")}},
		{"c,y\nfr,1\nfr,2\n", "no features", options{Categorical: words("c"), Reference: true}},
		{"c,y\n,1\nNA,2\n", "every row lacks a value", options{DropIncomplete: true}},
		{"1 1:2 2:3\n", "is sparse", options{Categorical: words("x1")}},
	} {
		_, err := dataset.Read(t.Context(), write(t, "a.csv", c.content), c.opts)
		fails(t, err, fault.ErrInput, c.want)
	}
}

func TestDropIncomplete(t *testing.T) {
	path := write(t, "a.csv", "c,v,note,y\np,1,,2\nq,,x,3\nNA,4,x,5\nr,-999,x,6\ns,7,x,\nr,8,NA,9\n")
	opts := options{Categorical: words("c"), Drop: words("note"), DropIncomplete: true}
	if sum := readsAs(t, path, opts, "c=p c=r v", rows(3, 1, 0, 1, 2, 0, 1, -999, 6, 0, 1, 8, 9)); sum.Incomplete != 3 {
		t.Errorf("%d rows were dropped", sum.Incomplete)
	}
	opts.Missing = []string{"", "-999.0"}
	readsAs(t, path, opts, "c=NA c=p c=r v", rows(4, 0, 1, 0, 1, 2, 1, 0, 0, 4, 5, 0, 0, 1, 8, 9))

	a := mat.NewDense(3, 2, []float64{1, 2, 0, 3, 4, 5})
	a.Set(1, 0, a.At(1, 0)/a.At(1, 0))
	for name, content := range map[string]string{"a.npy": string(mattest.NPY(a)), "a.svm": "2 1:1\nnan 1:3\n5 1:4\n"} {
		if sum := readsAs(t, write(t, name, content), options{DropIncomplete: true}, "x1", rows(1, 1, 2, 4, 5)); sum.Incomplete != 1 {
			t.Errorf("%s: %d rows were dropped", name, sum.Incomplete)
		}
	}
}

func TestSchemaOnOtherFiles(t *testing.T) {
	for _, c := range []struct {
		name, content, columns, warning string
		want                            []float64
	}{
		{"a.csv", "y,B,note,a\n,2,x,1\n", "a b", "", []float64{1, 2}},
		{"a.csv", "1,2,3\n", "x1 x2", "", []float64{1, 2}},
		{"a.npy", string(mattest.NPY(mat.NewDense(1, 3, []float64{1, 2, 3}))), "x3 x2", "", []float64{3, 2}},
		{"a.svm", "7 1:1\n", "x1 x2", "", []float64{1, 0}},
		{"a.svm", "7 1:1 2:2 8:5 9:5\n", "x2 x1", "lacks their index: 2", []float64{2, 1}},
	} {
		source := open(t, options{Schema: &linalg.Schema{Columns: words(c.columns), Target: "x3"}, NoTarget: true}, write(t, c.name, c.content))
		givesAll(t, source, rows(2, append(c.want, 0)...))
		warns(t, source.Summary(), c.warning)
	}
	pieces := folderOf(t, "xaa", "b,y,a\n2,9,1\n", "xab", "4,9,3\n")
	givesAll(t, open(t, options{Schema: &linalg.Schema{Columns: words("a b")}, NoTarget: true}, pieces), rows(2, 1, 2, 0, 3, 4, 0))
	for _, content := range []string{"a,c\n1,2\n", "1 1:2 2:3\n"} {
		_, err := read(t, "a.txt", content, options{Schema: &linalg.Schema{Columns: words("b a")}})
		fails(t, err, fault.ErrInput, `has no column "b", which the model has`)
	}
}

func TestStreamMarksIncompleteRows(t *testing.T) {
	path := write(t, "a.csv", "id,c,v\n007,q,1\n=1,,2\n x ,p,3\n")
	opts := options{Schema: &linalg.Schema{Columns: words("v c"), Levels: map[string][]string{"c": words("p q")}}, NoTarget: true, DropIncomplete: true, Keep: words("id v")}
	sum, err := dataset.Stream(t.Context(), []string{path}, opts, func(b dataset.Batch) error {
		mattest.NearVec(t, "the first row", mat.Row(nil, 0, b.Features), []float64{1, 0, 1}, 0)
		mattest.NearVec(t, "the last row", mat.Row(nil, 2, b.Features), []float64{3, 1, 0}, 0)
		if !reflect.DeepEqual(b.Kept, [][]string{{"007", "=1", "x "}, words("1 2 3")}) || !slices.Equal(b.Incomplete, []int{1}) {
			t.Errorf("got %+v", b)
		}
		return nil
	})
	if err != nil || sum.Incomplete != 1 {
		t.Errorf("got %+v: %v", sum, err)
	}
	enough := errors.New("enough")
	if _, err := dataset.Stream(t.Context(), []string{path}, opts, func(dataset.Batch) error { return enough }); err != enough { //nolint:errorlint // not even wrapped
		t.Errorf("got %v", err)
	}
}

func TestALevelHasOneSpelling(t *testing.T) {
	for _, c := range [][3]string{
		{"TRUE", "true", "True"}, {"Zu\u0308rich", "Z\u00fcrich", "Z\u00fcrich"}, {"3.0", "3", "3"},
		{"2024-01-02 00:00:00", "2024-01-02", "2024-01-02"}, {"2024-01-02 13:00:00", "2024-01-02T13:00:00", "2024-01-02T13:00:00"},
	} {
		dir := folderOf(t, "1.csv", "ne\u0301,y\n"+c[0]+",1\n", "2.csv", "n\u00e9,y\n"+c[1]+",2\n")
		readsAs(t, dir, options{Categorical: words("1"), Header: dataset.HasHeader}, "ne\u0301="+c[2], rows(1, 1, 1, 1, 2))
	}
	dir := folderOf(t, "1.csv", "2500000.5,1\n", "2.npy", string(mattest.NPY(mat.NewDense(1, 2, []float64{2500000.5, 2}))))
	readsAs(t, dir, options{Categorical: words("x1")}, "x1=2500000.5", rows(1, 1, 1, 1, 2))
}

func TestStreamKeepsAnUnnamedIndex(t *testing.T) {
	var kept []string
	_, err := dataset.Stream(t.Context(), []string{write(t, "a.csv", ",a\nAl,1\nBo,2\n")}, options{NoTarget: true, Keep: words("index a")}, func(b dataset.Batch) error {
		kept = slices.Concat(b.Kept...)
		return nil
	})
	if err != nil || !slices.Equal(kept, words("Al Bo 1 2")) {
		t.Errorf("got %q: %v", kept, err)
	}
}

func TestOneColumnOfNames(t *testing.T) {
	table, err := read(t, "a.csv", "city\nNew York\nLos Angeles\nNew York\n", options{Categorical: words("city")})
	must(t, err)
	mattest.Near(t, "Los Angeles and New York", table.Features, mat.NewDense(3, 2, []float64{0, 1, 1, 0, 0, 1}), 0)
}
