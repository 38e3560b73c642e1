package sketchopt_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/accuracy"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
)

func TestManyTargetsAgreeWithOneAtATime(t *testing.T) {
	deficient, noise := dependent(1500)
	tall, _ := noisy(1500, 9)
	wide, _ := noisy(12, 30)
	for name, a := range map[string]*mat.Dense{"tall": tall, "deficient": deficient, "wide": wide} {
		rows, cols := a.Dims()
		b := columns(
			make([]float64, rows), noise[:rows], times(a, mattest.Normals(2, cols)),
			floats.ScaleTo(make([]float64, rows), 1e100, mattest.Normals(3, rows)),
		)
		for _, opts := range []sketchopt.Options{{}, {Intercept: true, Lambda: 2}} {
			t.Run(name, func(t *testing.T) {
				eachStableMethod(t, opts, func(t *testing.T, opts sketchopt.Options) {
					results, err := sketchopt.LeastSquaresMany(t.Context(), a, b, opts)
					if err != nil || len(results) != 4 {
						t.Fatal(results, err)
					}
					for k, res := range results {
						want := bySVD(t, a, mat.Col(nil, k, b), opts)
						if exact := 1e-24 * mat.Dot(b.ColView(k), b.ColView(k)); res.Objective < exact && want.Objective < exact {
							want.Objective = res.Objective
						}
						agree(t, res, want, 1e-9)
					}
				})
			})
		}
	}
}

// sketchCounter counts the sketches that it draws.
type sketchCounter struct {
	kernels.Gaussian
	drawn *atomic.Int64
}

func (s sketchCounter) AddTo(ctx context.Context, dst *mat.Dense, a mat.Matrix, p linalg.SketchParams) error {
	s.drawn.Add(1)
	return s.Gaussian.AddTo(ctx, dst, a, p)
}

func TestPCGSketchesOnceForAllTargets(t *testing.T) {
	sketch := sketchCounter{drawn: new(atomic.Int64)}
	opts := sketchopt.Options{Method: sketchopt.PCG{Sketch: sketch}, Workers: 3, Lambda: 1, Intercept: true}
	_, err := sketchopt.LeastSquaresMany(t.Context(), accuracy.Conditioned(1, 1000, 10, 1e3), mattest.Random(2, 1000, 5), opts)
	if err != nil || sketch.drawn.Load() != 3 {
		t.Errorf("3 workers drew %d sketches: %v", sketch.drawn.Load(), err)
	}
}

func TestBadManyTargetsAreRefused(t *testing.T) {
	a, b := mattest.Random(1, 20, 2), mattest.Random(2, 20, 3)
	spoiled := mat.DenseCopyOf(b)
	spoiled.Set(7, 2, math.NaN())
	for want, c := range map[string]struct {
		b    mat.Matrix
		opts sketchopt.Options
	}{
		"B is nil":                   {},
		"sketchopt: B is nil":        {b: (*linalg.CSR)(nil)},
		"Method is a nil pointer":    {b, sketchopt.Options{Method: (*sketchopt.PCG)(nil)}},
		"b has length 19":            {b: b.Slice(0, 19, 0, 3)},
		"(solving for column 2 of B": {b: spoiled},
		"ihs has no factorisation":   {b, sketchopt.Options{Method: sketchopt.IHS{}}},
		"a start does not apply":     {b, sketchopt.Options{Start: &sketchopt.Result{X: []float64{1, 2}}}},
	} {
		results, err := sketchopt.LeastSquaresMany(t.Context(), a, c.b, c.opts)
		if results != nil || !errors.Is(err, sketchopt.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
