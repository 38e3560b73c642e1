package sketchopt_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

// The columns are a start and an end in milliseconds, and their difference. In the orthonormal basis
// (1, 1, 0)/√2 and (−1, 1, 2)/√6 of the rest of the space, the same problem has no dependence.
func TestAPenalisedFitOnStartEndAndDuration(t *testing.T) {
	const rows = 300
	for seed := range uint64(12) {
		r := rand.New(rand.NewPCG(seed, 1))
		a, rotated, labels := mat.NewDense(rows, 3, nil), mat.NewDense(rows, 2, nil), make([]float64, rows)
		for i := range rows {
			start, duration := math.Round(1.7e12+3e10*r.Float64()), math.Round(200*r.ExpFloat64())
			a.SetRow(i, []float64{start, start + duration, duration})
			rotated.SetRow(i, []float64{(2*start + duration) / math.Sqrt2, 3 * duration / math.Sqrt(6)})
			if r.Float64() < 1/(1+math.Exp(1-duration/200)) {
				labels[i] = 1
			}
		}
		opts := sketchopt.Options{Lambda: []float64{0.01, 1, 1e4}[seed%3], Intercept: true}
		plain := logistic.solve(t, rotated, labels, opts)
		if off := logisticError(rotated, labels, opts, plain); mattest.Exceeds(off, 1e-8) {
			t.Fatalf("seed %d: the reference is %.0e off", seed, off)
		}
		u, v := plain.X[0]/math.Sqrt2, plain.X[1]/math.Sqrt(6)
		res, err := sketchopt.Logistic(t.Context(), a, labels, opts)
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		mattest.NearVec(t, "x", []float64{res.X[0] / v, res.X[1] / v, res.X[2] / v}, []float64{u/v - 1, u/v + 1, 2}, 1e-6)
	}
}

func TestARowOfFillValuesGivesTheMinimumOrAnError(t *testing.T) {
	solved := 0
	for _, fill := range []float64{1e12, 1e20, 1e25, 1e30, 9.96921e36, -3.4e38} {
		for _, label := range []float64{0, 1} {
			a := columns([]float64{1, 2, 3, 4, 5, 6, 2, 5, fill}, []float64{3, 1, 2, 5, 1, 4, 2, 3, fill})
			res, err := sketchopt.Logistic(t.Context(), a, []float64{0, 0, 1, 0, 1, 1, 1, 0, label}, sketchopt.Options{Lambda: 1, Intercept: true})
			if errors.Is(err, sketchopt.ErrNotConverged) {
				mentions(t, err, "columns 0, 1", "fill value")
				continue
			}
			// The minimum of the other rows has a sum under zero. If the far row forbids that, the sum is zero.
			want := 4.761316
			if fill > 0 == (label == 1) {
				want = 4.767161
			}
			if err != nil || mattest.Exceeds(math.Abs(res.Objective-want), 1e-6) {
				t.Fatalf("%v, labelled %v: got %+v, want the objective %v: %v", fill, label, res, want, err)
			}
			solved++
		}
	}
	if solved < 6 {
		t.Errorf("only %d were solved", solved)
	}
}
