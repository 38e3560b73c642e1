package parquet

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/linalg"
)

func TestSeveralTargetsAndFolds(t *testing.T) {
	opts := dataset.Options{SeveralTargets: true, Target: "y,year", Fold: "city", DropIncomplete: true}
	table, err := dataset.Read(t.Context(), "testdata/partitioned", opts)
	if err != nil {
		t.Fatal(err)
	}
	if !mat.Equal(table.AllTargets, mat.NewDense(3, 2, []float64{1, 2021, 2, 2021, 4, 2022})) || !slices.Equal(table.Folds, []float64{0, 1, 0}) {
		t.Errorf("got the targets %v and the folds %v", mat.Formatted(table.AllTargets), table.Folds)
	}

	opts = dataset.Options{SeveralTargets: true, TargetFiles: []string{"testdata/wait_ms.parquet"}}
	table, err = dataset.Read(t.Context(), "testdata/wait_s.parquet", opts)
	if err != nil {
		t.Fatal(err)
	}
	want := mat.NewDense(3, 3, []float64{1, 1000, 3, 0, 2000, 5, 5, 4000, 9})
	if !mat.Equal(table.AllTargets, want) || !slices.Equal(table.Schema.Targets, []string{"x", "wait", "y"}) {
		t.Errorf("got the targets %q:\n%v", table.Schema.Targets, mat.Formatted(table.AllTargets))
	}
}

// observed returns, as text, what a file has for a schema's one target.
func observed(t *testing.T, name string, schema linalg.Schema) (string, dataset.Summary) {
	t.Helper()
	var values []float64
	opts := dataset.Options{Schema: &schema, NoTarget: true, Observe: true}
	sum, err := dataset.Stream(t.Context(), []string{"testdata/" + name + ".parquet"}, opts, func(b dataset.Batch) error {
		values = append(values, b.Observed[0]...)
		return nil
	})
	if err != nil {
		t.Errorf("%s: %v", schema.Target, err)
	}
	return fmt.Sprint(values), sum
}

func TestNoObservedTargetIsAnError(t *testing.T) {
	for _, c := range []struct{ target, labels, want string }{
		{"list", "", "[]"},
		{"int8", "", "[-128 NaN 127]"},
		{"int8", "127 3", "[+Inf NaN 0]"},
		{"bool", "False True", "[1 NaN 0]"},
		{"nulls", "", "[NaN NaN NaN]"},
		{"words", "", "[1 2 +Inf]"},
		{"words", "née 2", "[+Inf 1 0]"},
		{"binary", "a c", "[0 +Inf 1]"},
		{"infinite", "", "[1 -Inf 2]"},
		{"infinite", "1 yes", "[0 +Inf +Inf]"},
	} {
		schema := linalg.Schema{Columns: []string{"hex"}, Levels: map[string][]string{"hex": {"0x1p4", "1", "2"}}, Target: c.target, Labels: strings.Fields(c.labels)}
		if got, _ := observed(t, "types", schema); got != c.want {
			t.Errorf("%s, with the labels %q: got %s, want %s", c.target, c.labels, got, c.want)
		}
	}

	schema := linalg.Schema{Columns: []string{"x"}, Target: "wait", Units: map[string]string{"wait": "s"}}
	if got, _ := observed(t, "wait_s", schema); got != "[1 2 4]" {
		t.Errorf("got the durations %s", got)
	}
	if got, sum := observed(t, "wait_ms", schema); got != "[]" || len(sum.Warnings) != 1 {
		t.Errorf("in another unit, got the durations %s and the warnings %q", got, sum.Warnings)
	}
}

func TestExposuresClustersAndRanges(t *testing.T) {
	opts := dataset.Options{Target: "y", Exposure: "year", Cluster: "city", DropIncomplete: true, TargetRange: dataset.AboveZero}
	table, err := dataset.Read(t.Context(), "testdata/partitioned", opts)
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(table.Offsets, []float64{math.Log(2021), math.Log(2021), math.Log(2022)}) || !slices.Equal(table.Clusters, []float64{0, 1, 0}) {
		t.Errorf("got the offsets %v and the clusters %v", table.Offsets, table.Clusters)
	}
	_, err = dataset.Read(t.Context(), "testdata/wait_s.parquet", dataset.Options{Exposure: "x"})
	wantRefusal(t, err, "row 2")
}
