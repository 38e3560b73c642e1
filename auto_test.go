package sketchopt_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/objective"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/accuracy"
)

func TestAutoMovesToASaferMethod(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	for _, c := range []struct {
		rows, cols int
		condition  float64
		want       string
	}{
		{3000, 20, 1e3, "pcg kernels.Identity"},
		{3000, 20, 1e10, "direct"},
		{12_000, 300, 1e2, "pcg kernels.Identity"},
		{12_000, 300, 1e5, "pcg kernels.Identity"},
		{40_000, 600, 1e10, "pcg sjlt.Sketch"},
	} {
		a := accuracy.Conditioned(1, c.rows, c.cols, c.condition)
		b := floats.AddTo(make([]float64, c.rows), times(a, mattest.Normals(2, c.cols)), mattest.Normals(3, c.rows))
		res := solve(t, a, b, sketchopt.Options{})
		got := res.Method.String()
		if m, ok := res.Method.(sketchopt.PCG); ok {
			got += fmt.Sprintf(" %T", m.Sketch)
			if m.Precision == sketchopt.ReducedPrecision && c.condition > 1e4 {
				t.Errorf("%+v: the precision is said to be reduced", c)
			}
		}
		ratio := res.Condition / c.condition
		if backward := accuracy.BackwardError(a, b, res.X); got != c.want || mattest.Exceeds(backward, 3e-15) || mattest.Exceeds(0.2, ratio) || mattest.Exceeds(ratio, 5) {
			t.Errorf("%+v: got %s, a backward error of %.1e and a condition of %.1e", c, got, backward, res.Condition)
		}
	}
}

func TestLogisticWithSampledHessians(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	const rows, cols = 12_000, 60
	a, noise := accuracy.Conditioned(1, rows, cols, 1e3), mattest.Normals(2, rows)
	a.Scale(400, a)
	a.SetCol(0, indicator(rows, 7, 11, 13, 17)) // any sample misses these
	margins := times(a, mattest.Normals(3, cols))
	labels := generate(rows, func(i int) float64 { return max(0, math.Copysign(1, margins[i]/3+noise[i])) })
	labels[7], labels[11] = 0, 1
	for _, opts := range []sketchopt.Options{{}, {Lambda: 1, Intercept: true}, {Lambda: 1e-6, Intercept: true, Weights: someWeights(rows)}} {
		want := byNewton(t, a, labels, objective.Logistic{Positive: 1}, opts)
		eachStableMethod(t, opts, func(t *testing.T, opts sketchopt.Options) { agree(t, logistic.solve(t, a, labels, opts), want, 1e-8) })
	}
	labels[7], labels[11], labels[13], labels[17] = 1, 1, 1, 1
	eachStableMethod(t, sketchopt.Options{}, func(t *testing.T, opts sketchopt.Options) { logistic.refused(t, "separable", a, labels, opts) })
}
