package accuracy_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/accuracy"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
)

func singularValues(a mat.Matrix) []float64 {
	var svd mat.SVD
	svd.Factorize(a, mat.SVDNone)
	return svd.Values(nil)
}

func TestConditioned(t *testing.T) {
	for _, shape := range [][2]int{{3000, 37}, {20, 20}, {13, 300}} {
		a := accuracy.Conditioned(1, shape[0], shape[1], 1e12)
		got := singularValues(a)
		for i, want := range floats.LogSpan(make([]float64, len(got)), 1, 1e-12) {
			if mattest.Exceeds(math.Abs(got[i]/want-1), 1e-3) {
				t.Errorf("%v: singular value %d is %g, want %g", shape, i, got[i], want)
			}
		}
		var scaled mat.Dense
		scaled.Apply(func(_, j int, v float64) float64 { return v / mat.Norm(a.ColView(j), 2) }, a)
		got = singularValues(&scaled)
		if mattest.Exceeds(1e10, got[0]/got[len(got)-1]) {
			t.Errorf("%v: scaling the columns leaves singular values %g", shape, got)
		}
	}
}

// The matrix is Hilbert's in whole numbers, twice over, and its condition is 2e13.
// Opposite residuals in the two copies leave the solution as it is.
func TestExact(t *testing.T) {
	const order, multiple = 10, 232792560
	a, b, want := mat.NewDense(2*order, order, nil), make([]float64, 2*order), floats.Span(make([]float64, order), 1, order)
	for i := range b {
		for j := range order {
			a.Set(i, j, float64(multiple/(i/2+j+1)))
		}
		b[i] = floats.Dot(a.RawRowView(i), want) + 1e9*float64(1-2*(i%2))
	}
	if got := accuracy.Exact(a, b); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestExactAnswersMeasureAsSuch(t *testing.T) {
	for condition, tol := range map[float64]float64{1: 1e-15, 1e6: 1e-15, 1e10: 1e-11, 1e12: 1e-7} {
		a, b := accuracy.Conditioned(2, 200, 12, condition), mattest.Normals(3, 200)
		exact := accuracy.Exact(a, b)
		if got := accuracy.BackwardError(a, b, exact); mattest.Exceeds(got, 0x1p-53) {
			t.Errorf("condition %g: the backward error is %g", condition, got)
		}
		if got := accuracy.ForwardError(accuracy.Factor(forms.CSR(t, a)).Solve(b), exact); mattest.Exceeds(got, tol) {
			t.Errorf("condition %g: Solve is off by %g", condition, got)
		}
	}
}

// Waldén, Karlson and Sun give the least ‖E‖_F as min(η, σₘᵢₙ[A, η(I − rrᵀ/rᵀr)]), with η = ‖r‖/‖x‖.
func TestBackwardErrorIsNearTheOptimum(t *testing.T) {
	const rows, cols = 30, 5
	a, b := accuracy.Conditioned(4, rows, cols, 1e3), mattest.Normals(5, rows)
	for _, offset := range []float64{1e-6, 1e-2, 1e3} {
		x := accuracy.Exact(a, b)
		floats.AddScaled(x, offset, mattest.Normals(6, cols))
		var r mat.VecDense
		r.MulVec(a, mat.NewVecDense(cols, x))
		r.SubVec(&r, mat.NewVecDense(rows, b))
		eta := r.Norm(2) / floats.Norm(x, 2)
		var projector, joined mat.Dense
		projector.RankOne(mattest.Identity(rows), -1/mat.Dot(&r, &r), &r, &r)
		projector.Scale(eta, &projector)
		joined.Augment(a, &projector)
		want := min(eta, slices.Min(singularValues(&joined))) / mat.Norm(a, 2)
		if got := accuracy.BackwardError(a, b, x); mattest.Exceeds(want/1.42, got) || mattest.Exceeds(got, 1.001*want) {
			t.Errorf("offset %g: got %g, want about %g", offset, got, want)
		}
	}
}
