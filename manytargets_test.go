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

func TestManyTargetsHaveTheStandardErrorsOfSingleFits(t *testing.T) {
	a, b := mattest.Random(1, 300, 5), mattest.Random(2, 300, 11)
	opts := sketchopt.Options{Intercept: true, StandardErrors: true, Weights: someWeights(300)}
	results, err := sketchopt.LeastSquaresMany(t.Context(), a, b, opts)
	if err != nil {
		t.Fatal(err)
	}
	for k, got := range results {
		want := solve(t, a, mat.Col(nil, k, b), opts)
		for j, e := range want.Estimates {
			mattest.NearVec(t, "estimate", []float64{got.Estimates[j].StandardError, got.RSquared}, []float64{e.StandardError, want.RSquared}, 1e-11)
		}
	}
}

// passCounter counts the scans of all its rows.
type passCounter struct {
	linalg.RowBlock
	passes atomic.Int64
}

func (c *passCounter) Scan(ctx context.Context, first, end int, visit func(linalg.RowBlock) error) error {
	if end-first == len(c.Targets) {
		c.passes.Add(1)
	}
	return c.RowBlock.Scan(ctx, first, end, visit)
}

func TestManyTargetsShareTheirPasses(t *testing.T) {
	passes := func(targets int) int64 {
		b := mattest.Random(2, 3000, targets)
		rows := &passCounter{RowBlock: linalg.RowBlock{Features: mattest.Random(1, 3000, 20), Targets: mat.Col(nil, 0, b), AllTargets: b}}
		if _, err := sketchopt.FitMany(t.Context(), rows, sketchopt.LeastSquaresProblem{}, sketchopt.Options{Intercept: true, StandardErrors: true}); err != nil {
			t.Fatal(err)
		}
		return rows.passes.Load()
	}
	if few, many := passes(3), passes(60); few == 0 || many > few+2 {
		t.Errorf("3 targets took %d passes, and 60 took %d", few, many)
	}
}

func TestManyTargetsWithAnL1Part(t *testing.T) {
	for _, cols := range []int{8, 600} {
		c := netCase{RowBlock: likeColumns(80, cols, false), ratio: 0.7, opts: sketchopt.Options{Intercept: true, Standardize: cols == 8}}
		all := columns(c.Targets, make([]float64, 80), floats.ScaleTo(make([]float64, 80), 3, mat.Col(nil, 3, c.Features)))
		c.AllTargets, c.Folds = all, cycle(80, 3)
		opts, heard := c.opts, []float64(nil)
		opts.Lambda, opts.Progress = 4, func(p sketchopt.Progress) error {
			heard = append(heard, p.Lambda)
			return nil
		}
		results, err := sketchopt.FitMany(t.Context(), c.RowBlock, c.problem(), opts)
		if err != nil {
			t.Fatal(err)
		}
		mattest.NearVec(t, "λ in Progress", heard, []float64{4, 4, 4}, 1e-15)
		path, sum := c.path(t, sketchopt.Grid{Lambdas: []float64{20, 4}, GivenFolds: true}), 0.0
		for k, res := range results {
			c.Targets, c.AllTargets = mat.Col(nil, k, all), nil
			c.checkOptimal(t, res, 4)
			c.checkOptimal(t, path.Result(1, k), 4)
			loss, _ := c.crossValidate(t, 4)
			sum += loss
		}
		mattest.NearVec(t, "held-out loss", []float64{path.Points[1].Loss}, []float64{sum}, 1e-8)

		all.Set(5, 2, math.Inf(1))
		_, err = sketchopt.FitMany(t.Context(), linalg.RowBlock{Features: c.Features, AllTargets: all}, c.problem(), opts)
		if !errors.Is(err, sketchopt.ErrInput) || strings.Count(err.Error(), "column 2 of B") != 1 {
			t.Errorf("got %v", err)
		}
	}
}
