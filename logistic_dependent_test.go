package sketchopt_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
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

func TestLogisticWithDependentColumns(t *testing.T) {
	a, labels := overlapping(logisticRows, 2)
	u, v := mat.Col(nil, 0, a), mat.Col(nil, 1, a)
	want := byNewton(t, a, labels, rowLoss(textbookLogistic), sketchopt.Options{Intercept: true})
	want.X = []float64{want.X[0] / 5, want.X[1], 2 * want.X[0] / 5}
	for _, shard := range []bool{false, true} {
		res := logistic.solve(t, columns(u, v, floats.ScaleTo(slices.Clone(u), 2, u)), labels, sketchopt.Options{Intercept: true, Workers: 3, Shard: shard})
		agree(t, res, want, 1e-8)
		if !rankWarning(res) {
			t.Errorf("warnings are %q", res.Warnings)
		}
	}
}
