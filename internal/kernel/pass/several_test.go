package pass_test

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
)

// checkSeveral has points with a nonzero in every step-th column.
func checkSeveral(t *testing.T, name string, a *view.View, count, step int) {
	t.Helper()
	rows, cols := a.Dims()
	var runs [2][]pass.Point
	factors := mattest.Random(2, count, rows)
	for run := range runs {
		for k := range count {
			x := make([]float64, cols)
			for j, v := range mattest.Normals(uint64(k), (cols+step-1)/step) {
				x[j*step] = v
			}
			runs[run] = append(runs[run], pass.Point{X: [][]float64{x}, Dst: [][]float64{slices.Clone(x)}, Totals: []float64{0}, Link: func(first int, z, totals, _ []float64) {
				floats.Mul(z, factors.RawRowView(k)[first:][:len(z)])
				totals[0] += floats.Dot(z, z)
			}})
		}
		if err := pass.Several(t.Context(), 1+2*run, a, runs[run]); err != nil {
			t.Fatal(err)
		}
	}
	for _, k := range []int{0, count / 2, count - 1} {
		p, want := runs[0][k], textbook(a, runs[0][k].X[0], factors.RawRowView(k))
		mattest.NearVec(t, name, p.Dst[0], want["fused"], 1e-11)
		mattest.NearVec(t, name+": totals", p.Totals, want["totals"], 1e-11)
		mattest.NearVec(t, name+": on other threads", runs[1][k].Dst[0], p.Dst[0], 0)
	}
}

func TestSeveralPointsAreTheTextbooks(t *testing.T) {
	for _, size := range [][4]int{{1, 1, 2, 1}, {37, 3, 9, 1}, {5000, 33, 27, 1}, {300, 1100, 3, 1}, {300, 1100, 5, 20}} {
		rows, cols := size[0], size[1]
		for name, a := range forms.Of(t, forms.Coarse(1, rows, cols)) {
			name = fmt.Sprint(name, size)
			checkSeveral(t, name, view.Of(a), size[2], size[3])
			checkSeveral(t, name+", standardised", view.Of(a).Standardized(mattest.Normals(3, cols), mattest.Normals(4, cols)), size[2], size[3])
		}
	}
	for name, a := range forms.SparseViews(t, 3000) {
		checkSeveral(t, name, a, 11, 1)
	}
}
