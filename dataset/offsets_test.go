package dataset_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

func TestOffsetsAndExposures(t *testing.T) {
	a := mat.NewDense(3, 4, []float64{1, 7, 0, 2, 2, 8, -3, 1, 3, 9, 5, 4})
	ln2, ln4 := math.Log(2), math.Log(4)
	for name, content := range withLIBSVM(a) {
		path, opts := write(t, name, string(content)), options{Offset: "X3", Exposure: "4"}
		want := linalg.RowBlock{Features: columnsOf(a, 1), Targets: []float64{7, 8, 9}, Offsets: []float64{ln2, -3, 5 + ln4}}
		schema := givesEveryWay(t, opts, want, path)
		if schema.Offset != "x3" || schema.Exposure != "x4" && schema.Exposure != "label" {
			t.Errorf("%s: got %+v", name, schema)
		}
		givesEveryWay(t, options{Schema: &schema}, want, path)

		want.Offsets, want.Weights = []float64{ln2, 0, ln4}, []float64{2, 1, 4}
		givesEveryWay(t, options{Drop: words("3"), Exposure: "4", Weights: "4"}, want, path)
	}
}

func TestASchemaFindsItsExposure(t *testing.T) {
	t.Chdir(folderOf(t,
		"a.csv", "a,y,Years\n1,5,1\n9,9,\n2,6,2\n", "other.csv", "t,a,y\n1,1,5\n2,2,6\n", "bare.csv", "1,1,5\n2,2,6\n",
		"p/years=1/a.csv", "a,y\n1,5\n", "p/years=2/a.csv", "a,y\n2,6\n", "first.csv", "1,7\n2,8\n",
	))
	want := linalg.RowBlock{Features: mat.NewDense(2, 1, []float64{1, 2}), Targets: []float64{5, 6}, Offsets: []float64{0, math.Log(2)}}
	schema := givesEveryWay(t, options{Exposure: "years", DropIncomplete: true}, want, "a.csv")
	givesEveryWay(t, options{Schema: &schema, ByPlace: true}, want, "bare.csv")
	givesEveryWay(t, options{Schema: &schema}, want, "p/years=1", "p/years=2")
	for _, column := range words("T 1") {
		if other := givesEveryWay(t, options{Schema: &schema, Exposure: column}, want, "other.csv"); other.Exposure != "t" || schema.Exposure != "Years" {
			t.Errorf("the exposures are %q and %q", schema.Exposure, other.Exposure)
		}
	}
	refusesEveryWay(t, options{Schema: &schema}, "other.csv", `other.csv: has no column "Years", which the model has as the exposure`)
	refusesEveryWay(t, options{Schema: &schema}, "bare.csv", "if it starts with a, Years")
	refusesEveryWay(t, options{Schema: &schema, Exposure: "a"}, "other.csv", "a, cannot be a feature and the exposure")
	refusesEveryWay(t, options{Schema: &schema, Exposure: "z"}, "other.csv", `other.csv: the exposure: no column "z"`)

	_, err := dataset.Stream(t.Context(), words("a.csv"), options{Schema: &schema, NoTarget: true, DropIncomplete: true}, func(b dataset.Batch) error {
		if !slices.Equal(b.Offsets, []float64{0, 0, math.Log(2)}) || !slices.Equal(b.Incomplete, []int{1}) {
			t.Errorf("got %+v", b)
		}
		return nil
	})
	must(t, err)

	// With no names, the exposure keeps its place among the features.
	want.Features, want.Targets = mat.NewDense(2, 1, []float64{7, 8}), []float64{0, 0}
	givesEveryWay(t, options{Schema: &linalg.Schema{Columns: words("x2"), Exposure: "x1", Target: "x3", Width: 3}, NoTarget: true}, want, "first.csv")
	refusesEveryWay(t, options{Schema: &linalg.Schema{Columns: words("x1"), Exposure: "x3", Target: "x2", Width: 3}, NoTarget: true}, "first.csv", "Options.ByPlace")
}

func TestValuesOutOfBounds(t *testing.T) {
	a := mat.NewDense(3, 5, []float64{1, 1, 1, 1, 1, 2, 0.5, 0.5, 2, 1, 3, -2, 0, 1, 1.5})
	places := map[string]string{"a.csv": "line 3", "a.svm": "line 3", "a.npy": "row 3", "dense.mtx": "row 3", "sparse.mtx": "row 3"}
	for name, content := range withLIBSVM(a) {
		path, place := write(t, name, string(content)), name+": "+places[name]
		for want, opts := range map[string]options{
			"the exposure 0 is not positive":            {Exposure: "3"},
			"the exposure -2 is not positive":           {Exposure: "2"},
			"the target -2 is negative; a count or an":  {Target: "2", TargetRange: dataset.NotNegative},
			"the target 0 is not above zero":            {Target: "1,3", SeveralTargets: true, TargetRange: dataset.AboveZero},
			"the target 1.5 is not from 0 to 1":         {TargetRange: dataset.ZeroToOne},
			"the target 1.5 is not from 0 to 1, as a s": {TargetRange: dataset.ZeroToOne, Categorical: words("1")},
		} {
			if opts.Categorical == nil || name == "a.csv" {
				refusesEveryWay(t, opts, path, place, want)
			}
		}
		givesEveryWay(t, options{Target: "3", TargetRange: dataset.ZeroToOne}, split(a, 3, 0), path)
	}
	features := write(t, "x.csv", "1\n2\n3\n")
	for name, content := range everyFormat(columnsOf(a, 3)) {
		opts := options{TargetFiles: []string{write(t, name, string(content))}, TargetRange: dataset.AboveZero}
		refusesEveryWay(t, opts, features, name+": "+places[name], "the target 0 is not above zero")
	}

	a.Set(1, 1, math.Inf(1))
	refusesEveryWay(t, options{Offset: "2"}, write(t, "a.npy", string(mattest.NPY(a))), "a.npy: row 2, column 2", "not a finite number")
	path := write(t, "a.csv", "a,o,y\n1,2,3\n4,inf,6\n")
	refusesEveryWay(t, options{Offset: "o"}, path, "a.csv: line 3, column 2 (o)")
	refusesEveryWay(t, options{Offset: "o", Exposure: "o"}, path, "cannot be the offset and the exposure")
	refusesEveryWay(t, options{Offset: "o", Columns: words("o")}, path, "cannot be the offset and a feature")
	_, err := dataset.Read(t.Context(), path, options{TargetRange: 4})
	fails(t, err, fault.ErrInput, "none of the constants")
}
