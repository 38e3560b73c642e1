package host_test

import (
	"context"
	"slices"
	"testing"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
)

// A handlerPool gives every worker's requests to one handler.
type handlerPool averaging.Handler

func (h handlerPool) Call(ctx context.Context, _ int, request []byte) ([]byte, error) {
	return h(ctx, request)
}

// A solve is a small fit on a pool.
type solve func(context.Context, handlerPool) error

// solves returns some that between them send every kind of request, sketch and parcel.
func solves(t testing.TB) (all []solve) {
	const rows = 16
	a, labels := mattest.Random(1, rows, 3), slices.Repeat([]float64{0, 1}, rows/2)
	dense := linalg.RowBlock{Features: a, Targets: labels}
	sparse := linalg.RowBlock{Features: forms.CSR(t, a), Targets: labels, Weights: slices.Repeat([]float64{1, 0, 2, 1}, rows/4)}
	single := linalg.RowBlock{Features: forms.Dense32(t, a), Targets: labels}
	dependent := linalg.RowBlock{Features: mattest.Product(a, mattest.Random(2, 3, 4)), Targets: labels}
	add := func(source linalg.RowSource, problem sketchopt.Problem, opts sketchopt.Options) {
		all = append(all, func(ctx context.Context, pool handlerPool) error {
			opts := opts
			if _, once := opts.Method.(sketchopt.OneShot); !once {
				opts.MaxIter = 40 // a damaged reply can make a solve use them all
			}
			opts.Pool, opts.Threads = pool, 1
			_, err := sketchopt.Fit(ctx, source, problem, opts)
			return err
		})
	}
	squares, logistic, m := sketchopt.LeastSquaresProblem{}, sketchopt.LogisticProblem{}, []int{8}
	add(dense, squares, sketchopt.Options{Intercept: true, Workers: 2})
	add(sparse, squares, sketchopt.Options{Method: sketchopt.Direct{}, StandardErrors: true, Workers: 2})
	add(dependent, squares, sketchopt.Options{Method: sketchopt.PCG{SketchSizes: m}})
	add(single, squares, sketchopt.Options{Lambda: 1, Workers: 2, Method: sketchopt.OneShot{Sketch: kernels.Hadamard{}, SketchSizes: m}})
	add(sparse, squares, sketchopt.Options{Lambda: 1, Tol: 1e-2, Method: sketchopt.IHS{Sketch: kernels.Gaussian{}, SketchSizes: m, Correction: averaging.Paper{}, Solver: averaging.SolveWoodbury}})
	add(dense, squares, sketchopt.Options{Tol: 1e-2, Workers: 2, Shard: true, Method: sketchopt.IHS{Sketch: kernels.Identity{}, Solver: averaging.SolveCG}})
	add(sparse, logistic, sketchopt.Options{Tol: 1e-2, Workers: 2, StandardErrors: true})
	add(dense, logistic, sketchopt.Options{Lambda: 1, Tol: 1e-2, Intercept: true, Method: sketchopt.Newton{Sketch: kernels.Hybrid{}, SketchSizes: m}})
	add(dense, sketchopt.LassoProblem{}, sketchopt.Options{Lambda: 1, Intercept: true})
	add(sparse, sketchopt.LassoProblem{}, sketchopt.Options{Lambda: 1, Method: sketchopt.Direct{}})
	add(dense, sketchopt.ProjectProblem{C: []float64{1, 1, 1}, Bound: 1}, sketchopt.Options{Method: sketchopt.Newton{Sketch: kernels.Uniform{}, SketchSizes: m}})
	for _, problem := range []sketchopt.Problem{sketchopt.LassoProblem{}, logistic} {
		all = append(all, func(ctx context.Context, pool handlerPool) error {
			opts := sketchopt.Options{Pool: pool, Threads: 1, Workers: 2, MaxIter: 40, Standardize: true}
			_, err := sketchopt.FitPath(ctx, dense, problem, sketchopt.Grid{Lambdas: []float64{2, 1}, Folds: 2}, opts)
			return err
		})
	}
	return all
}
