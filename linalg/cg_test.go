package linalg_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

func TestCG(t *testing.T) {
	a, want, b := system(40)
	var c linalg.Cholesky
	if err := c.Factorize(a); err != nil {
		t.Fatal(err)
	}
	for _, test := range []struct {
		name  string
		cg    linalg.CG
		start []float64
		scale float64
		most  int
	}{
		{"plain", linalg.CG{}, make([]float64, 40), 1, 45},
		{"huge", linalg.CG{}, make([]float64, 40), 1e200, 45},
		{"tiny", linalg.CG{}, make([]float64, 40), 1e-200, 45},
		{"zero", linalg.CG{}, slices.Clone(want), 0, 0},
		{"preconditioned", linalg.CG{Preconditioner: c.SolveVec}, make([]float64, 40), 1, 1},
		{"warm", linalg.CG{}, slices.Clone(want), 1, 0},
	} {
		scaled := func(v []float64) []float64 { return floats.ScaleTo(make([]float64, len(v)), test.scale, v) }
		iterations, err := test.cg.Solve(t.Context(), test.start, a, scaled(b))
		if err != nil || iterations > test.most {
			t.Errorf("%s: %d iterations, want at most %d: %v", test.name, iterations, test.most, err)
		}
		mattest.NearVec(t, test.name, test.start, scaled(want), 1e-8)
	}
}

func TestCGFailures(t *testing.T) {
	a, _, b := system(40)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, test := range []struct {
		ctx  context.Context
		cg   linalg.CG
		a    mat.Symmetric
		b    []float64
		want error
	}{
		{t.Context(), linalg.CG{MaxIter: 3}, a, b, linalg.ErrNotConverged},
		{t.Context(), linalg.CG{Tol: 1e-30}, a, b, linalg.ErrNotConverged},
		{t.Context(), linalg.CG{}, mat.NewDiagDense(2, []float64{1, 1}), []float64{1, math.NaN()}, linalg.ErrNotConverged},
		{t.Context(), linalg.CG{}, mat.NewDiagDense(2, []float64{1, -2}), []float64{1, 1}, linalg.ErrNotPositiveDefinite},
		{t.Context(), linalg.CG{}, mat.NewDiagDense(2, []float64{4, 4}), []float64{1.5e308, 1.5e308}, linalg.ErrNotConverged},
		{cancelled, linalg.CG{}, a, b, context.Canceled},
	} {
		if _, err := test.cg.Solve(test.ctx, make([]float64, len(test.b)), test.a, test.b); !errors.Is(err, test.want) {
			t.Errorf("%+v: got %v, want %v", test.cg, err, test.want)
		}
	}
}
