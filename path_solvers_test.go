package sketchopt_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/kernel/openblas"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

func wantSolver(t *testing.T, res *sketchopt.Result, solver, preconditioner string) {
	t.Helper()
	if res.Solver != solver || res.Preconditioner != preconditioner {
		t.Errorf("it was solved by %s with %s, want %s with %s", res.Solver, res.Preconditioner, solver, preconditioner)
	}
}

func TestATallPathAndItsFoldsTakeAFewPassesInAll(t *testing.T) {
	for _, ratio := range []float64{0, 0.5, 1} {
		c := netCase{ratio: ratio}
		rows := &passCounter{RowBlock: likeColumns(5000, 30, false)}
		_, err := sketchopt.FitPath(t.Context(), rows, c.problem(), sketchopt.Grid{Folds: 5}, sketchopt.Options{Intercept: true, Standardize: true})
		if passes := rows.passes.Load(); err != nil || passes == 0 || passes > 8 {
			t.Errorf("α %v: %d passes: %v", ratio, passes, err)
		}
	}
}

func TestARidgePathOfManyColumnsSharesOneSketch(t *testing.T) {
	a, b := features(t)
	c := netCase{RowBlock: linalg.RowBlock{Features: a, Targets: b}, opts: sketchopt.Options{Intercept: true}}
	path := c.path(t, sketchopt.Grid{Lambdas: []float64{30, 3, 0.3}})
	wantSolver(t, path.Result(0, 0), "refine", growing)
	c.checkPath(t, path, 2)
}

func TestAWideRidgePathIsOneRunOfCG(t *testing.T) {
	c := netCase{RowBlock: likeColumns(50, 700, false), opts: sketchopt.Options{Intercept: true}}
	path := c.path(t, sketchopt.Grid{Count: 8})
	wantSolver(t, path.Result(0, 0), "shifted-cg", "none")
	c.checkPath(t, path, 1)
}

func TestAWideLogisticRidgePathSharesTheProductsOfItsRows(t *testing.T) {
	for _, opts := range []sketchopt.Options{{}, {Intercept: true}, {Intercept: true, Standardize: true}} {
		c := netCase{RowBlock: likeColumns(45, 700, true), logistic: true, opts: opts}
		c.Weights, c.Folds = someWeights(45), cycle(45, 3)
		c.Features.(*mat.Dense).SetCol(9, generate(45, func(int) float64 { return 0.1 }))
		path := c.path(t, sketchopt.Grid{Count: 20, GivenFolds: true})
		for k := range path.Points {
			wantSolver(t, path.Result(k, 0), "dual-newton", "woodbury")
		}
		c.checkPath(t, path, 6)
	}
}

func TestAnElasticNetWithAHugeSupportNeedsNoMatrix(t *testing.T) {
	const lambda, ratio = 1, 0.1
	a, labels := scattered(t, 3000, 12_000)
	for _, logistic := range []bool{false, true} {
		c := netCase{linalg.RowBlock{Features: a, Targets: labels}, logistic, ratio, sketchopt.Options{Intercept: true}}
		loss := rowLoss(func(margin, y float64) (value, slope, curvature float64) {
			if logistic {
				margin = 1 / (1 + math.Exp(-margin))
			}
			return 0, margin - y, 0
		})
		res := c.path(t, sketchopt.Grid{Lambdas: []float64{50, lambda}}).Result(1, 0)
		wantSolver(t, res, "proximal-gradient", "diagonal")
		for j, slope := range sparseGradient(a, labels, loss, lambda*(1-ratio), res)[:len(res.X)] {
			want := min(max(slope, -lambda*ratio), lambda*ratio)
			if x := res.X[j]; x != 0 {
				want = -lambda * ratio * x / max(x, -x)
			}
			if mattest.Exceeds(max(slope-want, want-slope), 1e-8) {
				t.Fatalf("coefficient %d is %g, with a slope of %g", j, res.X[j], slope)
			}
		}
	}
}

func TestAPathByANamedMethod(t *testing.T) {
	eachNet(t, 400, 6, func(t *testing.T, c netCase) {
		c.Folds, c.opts.Standardize = cycle(400, 3), true
		grid := sketchopt.Grid{Lambdas: []float64{50, 2}, GivenFolds: true}
		want, methods := c.path(t, grid), []sketchopt.Method{sketchopt.Direct{}}
		if c.ratio == 0 || c.ratio == 1 && !c.logistic {
			methods = append(methods, sketchopt.Newton{}, sketchopt.PCG{})
		}
		for _, c.opts.Method = range methods {
			samePath(t, c.opts.Method.String(), c.path(t, grid), want, 1e-6)
		}
	})
}

func TestAPathsBitsDoNotDependOnThreads(t *testing.T) {
	if openblas.Enabled {
		t.Skip("not promised of OpenBLAS")
	}
	for _, shape := range [][2]int{{3000, 12}, {40, 2500}} {
		eachNet(t, shape[0], shape[1], func(t *testing.T, c netCase) {
			grid := sketchopt.Grid{Count: 16, Ratio: 0.1, Folds: 2}
			c.opts.Threads = 1
			want := c.path(t, grid)
			c.opts.Threads = 7
			samePath(t, "7 threads", c.path(t, grid), want, 0)
		})
	}
}

func TestProgressCountsPenaltiesAndFolds(t *testing.T) {
	eachNet(t, 100, 5, func(t *testing.T, c netCase) {
		var heard, want []float64
		c.opts.Progress = func(p sketchopt.Progress) error {
			heard = append(heard, p.Lambda+float64(p.Fold)/10)
			if p.Iteration != len(heard) || p.Fits != 8 || p.Lambdas != 2 || p.Folds != 3 {
				t.Errorf("report %d is %+v", len(heard), p)
			}
			return nil
		}
		c.path(t, sketchopt.Grid{Lambdas: []float64{1, 2}, Folds: 3})
		want = append(floats.Span(make([]float64, 4), 1, 1.3), floats.Span(make([]float64, 4), 2, 2.3)...)
		slices.Sort(heard)
		mattest.NearVec(t, "λ and fold", heard, want, 1e-15)
	})
}

func TestAPathIsCancelledOrHaltedAndLeavesNoGoroutine(t *testing.T) {
	before, enough := runtime.NumGoroutine(), errors.New("enough")
	for _, cols := range []int{5, 600} {
		eachNet(t, 60, cols, func(t *testing.T, c netCase) {
			for _, want := range []error{enough, context.Canceled} {
				ctx, cancel := context.WithCancel(t.Context())
				c.opts.Progress = func(p sketchopt.Progress) error {
					if p.Iteration == 7 && errors.Is(want, enough) {
						return enough
					} else if p.Iteration == 7 {
						cancel()
					}
					return nil
				}
				if path, err := sketchopt.FitPath(ctx, c.RowBlock, c.problem(), sketchopt.Grid{Folds: 3}, c.opts); path != nil || !errors.Is(err, want) {
					t.Errorf("got %v, want %v", err, want)
				}
				cancel()
			}
		})
	}
	awaitGoroutines(t, before)
}

func TestAPathThatDoesNotConvergeComesWithItsError(t *testing.T) {
	c := netCase{RowBlock: likeColumns(100, 5, true), logistic: true, ratio: 0.5}
	path, err := sketchopt.FitPath(t.Context(), c.RowBlock, c.problem(), sketchopt.Grid{Lambdas: []float64{3, 0.01}}, sketchopt.Options{MaxIter: 1})
	if !errors.Is(err, sketchopt.ErrNotConverged) || path == nil || path.Result(1, 0).Converged {
		t.Errorf("got %+v: %v", path, err)
	}
}

func TestARidgePathOfHundredsOfColumnsSharesItsFactors(t *testing.T) {
	c := netCase{RowBlock: likeColumns(700, 520, false), opts: sketchopt.Options{Intercept: true}}
	c.Folds = cycle(700, 2)
	a := c.Features.(*mat.Dense)
	a.SetCol(5, mat.Col(nil, 4, a))
	a.SetCol(6, make([]float64, 700))
	path := c.path(t, sketchopt.Grid{Lambdas: floats.LogSpan(make([]float64, 16), 1e4, 3), GivenFolds: true})
	c.checkPath(t, path, 5)
	for k := range path.Points {
		if rounds := path.Result(k, 0).Iterations; rounds != 1 {
			t.Errorf("point %d took %d rounds", k, rounds)
		}
	}
}
