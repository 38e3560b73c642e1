package dataset_test

import (
	"context"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/linalg"
)

func TestLIBSVMFilesAreReadAsOne(t *testing.T) {
	for _, c := range []struct {
		second   string
		want     *mat.Dense
		warnings int
	}{
		{"3 3:7\n", mat.NewDense(3, 4, []float64{5, 0, 0, 1, 0, 6, 0, 2, 0, 0, 7, 3}), 0},
		{"3 0:7\n", mat.NewDense(3, 4, []float64{0, 5, 0, 1, 0, 0, 6, 2, 7, 0, 0, 3}), 1},
	} {
		dir := folderOf(t, "a.svm", "1 1:5\n2 2:6\n", "b.svm", c.second)
		source := open(t, dataset.Options{}, dir)
		gives(t, source, split(c.want, 4, 0), 0, 1, 2)
		givesAll(t, source, split(c.want, 4, 0))
		parts := source.Parts()
		if source.Summary().Schema.Target != "label" || len(source.Summary().Warnings) != c.warnings || parts[0].Nonzeros != 2 || parts[1].Nonzeros != 1 {
			t.Errorf("got the target %q, warnings %q and parts %+v", source.Summary().Schema.Target, source.Summary().Warnings, parts)
		}
		must(t, source.Scan(t.Context(), 0, 3, func(b linalg.RowBlock) error {
			if !view.Of(b.Features).IsSparse() {
				t.Error("the features are dense")
			}
			return nil
		}))
		givesAll(t, open(t, dataset.Options{Target: "3", Weights: "label"}, dir), split(c.want, 3, 4))
	}
}

func TestLabelsAsAFeatureWarn(t *testing.T) {
	source := open(t, dataset.Options{NoTarget: true}, write(t, "a.svm", "1 1:5\n"))
	givesAll(t, source, split(mat.NewDense(1, 2, []float64{5, 1}), 0, 0))
	if w := source.Summary().Warnings; len(w) != 1 || !strings.Contains(w[0], "labels") {
		t.Errorf("got warnings %q", w)
	}
}

func TestMatrixMarketShards(t *testing.T) {
	const banner = "%%MatrixMarket matrix coordinate real general\n"
	dir := folderOf(t, "a.mtx", banner+"2 3 3\n1 1 4\n2 2 5\n2 3 6\n", "b.mtx", banner+"1 3 1\n1 3 7\n")
	source := open(t, dataset.Options{}, dir)
	givesAll(t, source, split(mat.NewDense(3, 3, []float64{4, 0, 0, 0, 5, 6, 0, 0, 7}), 3, 0))
	if parts := source.Parts(); parts[0].Nonzeros != 3 || parts[1].Nonzeros != 1 {
		t.Errorf("got %+v", parts)
	}
}

func TestHeaderOptionReachesWorkers(t *testing.T) {
	path := write(t, "a.csv", "2024,y\n1,2\n")
	_, err := dataset.Open(t.Context(), []string{path}, dataset.Options{})
	fails(t, err, fault.ErrInput, path, "Options.Header")
	givesAll(t, open(t, dataset.Options{Header: dataset.HasHeader}, path), split(mat.NewDense(1, 2, []float64{1, 2}), 2, 0))
}

func TestOpenStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := dataset.Open(ctx, []string{write(t, "a.csv", strings.Repeat("1,2\n", 10))}, dataset.Options{})
	fails(t, err, context.Canceled)
}
