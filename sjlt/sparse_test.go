package sjlt_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/sjlt"
)

func TestSparseViewsHaveTheSketchOfTheirDenseCopies(t *testing.T) {
	for name, a := range forms.SparseViews(t, 5000) {
		var got, threaded, want mat.Dense
		sjlt.Sketch{Rows: 30, Threads: 1}.Apply(&got, a)
		sjlt.Sketch{Rows: 30, Threads: 3}.Apply(&threaded, a)
		sjlt.Sketch{Rows: 30}.Apply(&want, mat.DenseCopyOf(a))
		mattest.Near(t, name, &got, &want, 1e-13)
		mattest.Near(t, name+" threaded", &threaded, &got, 0)
	}
}

// As a dense matrix this would have 4·10¹⁰ elements.
func TestWeightedSparseViewsAreNeverMadeDense(t *testing.T) {
	const n = 200_000
	a := forms.Shifted(forms.Pairs(t, n, n)).Beside(forms.Shifted(mattest.Random(1, n, 1))).Weighted(mattest.Normals(2, n))
	var got, want mat.Dense
	sjlt.Sketch{Rows: 2}.Apply(&got, a)
	sjlt.Sketch{Rows: 2}.Apply(&want, mat.DenseCopyOf(a.Select([]int{n - 1, n})))
	mattest.Near(t, "the last columns", got.Slice(0, 2, n-1, n+1), &want, 1e-11)
}

// A result this large is summed from sorted batches, of which there are several. Its first columns alone are not.
func TestALargeSketchOfSparseRows(t *testing.T) {
	const m, n, d = 2100, 300_000, 1001
	for name, a := range map[string]*view.View{
		"plain":    view.Of(forms.Pairs(t, n, d)),
		"weighted": forms.Shifted(forms.Pairs(t, n, d)).Weighted(mattest.Normals(2, n)),
	} {
		var got, want mat.Dense
		sjlt.Sketch{Rows: m, Nonzeros: 3, Threads: 2}.Apply(&got, a)
		sjlt.Sketch{Rows: m, Nonzeros: 3, Threads: 1}.Apply(&want, a.Select(parallel.Indices(d/2)))
		mattest.Near(t, name, got.Slice(0, m, 0, d/2), &want, 1e-14)
	}
}
