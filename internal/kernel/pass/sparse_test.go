package pass_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
)

// results are those of every pass, by name.
type results map[string][]float64

func runPasses(t *testing.T, threads int, a *view.View, x, r []float64) results {
	link := func(first int, z, totals, _ []float64) {
		floats.Mul(z, r[first:][:len(z)])
		if totals != nil {
			totals[0] += floats.Dot(z, z)
		}
	}
	ctx, m := t.Context(), pass.NewMoments(len(x))
	z, transposed, fused, totals := make([]float64, len(r)), slices.Clone(x), slices.Clone(x), []float64{0}
	if err := errors.Join(
		pass.MulLinked(ctx, threads, z, a, x, link), pass.AddTransposed(ctx, threads, transposed, a, r),
		pass.Fused(ctx, threads, fused, totals, a, x, link), m.Add(ctx, threads, a),
	); err != nil {
		t.Fatal(err)
	}
	return results{"z": z, "transposed": transposed, "fused": fused, "totals": totals, "sums": m.Sums, "squares": m.Squares, "peaks": m.Peaks}
}

func textbook(a mat.Matrix, x, r []float64) results {
	m, z, transposed, fused := pass.NewMoments(len(x)), make([]float64, len(r)), slices.Clone(x), slices.Clone(x)
	for i := range r {
		row := mat.Row(nil, i, a)
		z[i] = floats.Dot(row, x) * r[i]
		for j, v := range row {
			transposed[j] += v * r[i]
			fused[j] += v * z[i]
			m.Sums[j] += v
			m.Squares[j] += v * v
			m.Peaks[j] = max(m.Peaks[j], v, -v)
		}
	}
	return results{"z": z, "transposed": transposed, "fused": fused, "totals": {floats.Dot(z, z)}, "sums": m.Sums, "squares": m.Squares, "peaks": m.Peaks}
}

func TestSparsePassesAreTheTextbooks(t *testing.T) {
	for _, rows := range []int{20, 20_000} {
		for name, a := range forms.SparseViews(t, rows) {
			if !a.IsSparse() {
				t.Fatalf("%s is not sparse", name)
			}
			rows, cols := a.Dims()
			x, r := mattest.Normals(8, cols), mattest.Normals(9, rows)
			got, threaded := runPasses(t, 1, a, x, r), runPasses(t, 3, a, x, r)
			for result, want := range textbook(a, x, r) {
				mattest.NearVec(t, name+" threaded "+result, threaded[result], got[result], 0)
				if result == "peaks" && name[:4] == "both" { // only a bound
					for j := range want {
						want[j] = max(want[j], got[result][j])
					}
				}
				mattest.NearVec(t, name+" "+result, got[result], want, 1e-11)
			}
		}
	}
}

func TestTimestampsInTheFewRowsThatHaveWeight(t *testing.T) {
	const rows = 5000
	a, weights := mat.NewDense(rows, 1, nil), make([]float64, rows)
	for k, v := range mattest.Normals(1, 7) {
		a.Set(700*k, 0, 1.7e9+v)
		weights[700*k] = 0.3
	}
	once := view.Of(forms.CSR(t, a)).Standardized([]float64{1.7e9}, []float64{1})
	for _, v := range []*view.View{once, once.Standardized([]float64{0.1}, []float64{3})} {
		v, x := v.ForWeights(weights), []float64{0.7}
		mattest.NearVec(t, "fused", runPasses(t, 1, v, x, weights)["fused"], textbook(v, x, weights)["fused"], 1e-14)
	}
}

func TestSparseSumsShowNonFiniteElements(t *testing.T) {
	a := mat.NewDense(4, 3, []float64{0, 0, 0, math.NaN(), math.Inf(-1), 1, 0, 0, 0, 0, 0, 0})
	v := forms.Shifted(forms.CSR(t, a)).Weighted([]float64{1, 0, 1, 1})
	sums := runPasses(t, 1, v, make([]float64, 3), make([]float64, 4))["sums"]
	if !math.IsNaN(sums[0]) || !math.IsNaN(sums[1]) || math.IsNaN(sums[2]) {
		t.Errorf("the sums are %v", sums)
	}
}

// As a dense matrix this would have 10¹⁰ elements.
func TestWideMatricesStaySparseAndStopWhenCancelled(t *testing.T) {
	const rows, cols = 20_000, 500_000
	x, r := mattest.Normals(1, cols), mattest.Normals(2, rows)
	a := forms.Shifted(forms.Pairs(t, rows, cols)).Weighted(r)
	runPasses(t, 2, a, x, r)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	links := 0
	err := pass.Fused(ctx, 1, make([]float64, cols), nil, a, x, func(int, []float64, []float64, []float64) { links++; cancel() })
	if !errors.Is(err, context.Canceled) || links != 1 {
		t.Errorf("got %v after %d blocks", err, links)
	}
}
