package sketchopt

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/loss"
	"github.com/sketchopt/sketchopt/internal/parallel"
	"github.com/sketchopt/sketchopt/internal/solve"
	"github.com/sketchopt/sketchopt/internal/worker"
	"github.com/sketchopt/sketchopt/linalg"
)

// LeastSquares finds the x, and with Options.Intercept the c, that minimise
//
//	‖A·x + c − b‖² + λ‖x‖²
//
// which is ridge regression if Options.Lambda is positive. If the columns of A are
// dependent, it gives the x of least norm and a warning.
//
// A *mat.Dense, a *linalg.Dense32 and their views are read in place. A *linalg.CSR is
// expanded block by block. Any other matrix is read through At, from several goroutines
// at once, which is much slower.
//
// Bad data or options give an error that matches [ErrInput], and no Result. If the
// iteration ends early, because it does not converge ([ErrNotConverged]), ctx is
// cancelled or Options.Progress says so, the error comes with the best Result so far,
// if there is one.
func LeastSquares(ctx context.Context, a mat.Matrix, b []float64, opts Options) (res *Result, err error) {
	err = parallel.Catch(func() error {
		if err := checkShapes(a, b); err != nil {
			return err
		}
		res, err = fit(ctx, linalg.RowBlock{Features: a, Targets: b}, opts)
		return err
	})
	if err != nil {
		return res, fmt.Errorf("sketchopt: %w", err)
	}
	return res, nil
}

func checkShapes(a mat.Matrix, b []float64) error {
	if dense, ok := a.(*mat.Dense); a == nil || ok && dense == nil {
		return fault.Input("A is nil")
	}
	switch rows, cols := a.Dims(); {
	case rows <= 0:
		return fault.Input("A has no rows")
	case cols <= 0:
		return fault.Input("A has no columns")
	case len(b) != rows:
		return fault.Input("A has %d rows but b has length %d", rows, len(b))
	}
	return nil
}

// fit solves the least-squares problem of some rows, on a pool of goroutines.
func fit(ctx context.Context, rows linalg.RowSource, opts Options) (*Result, error) {
	control := opts.control(time.Now())
	if err := opts.validate(); err != nil {
		return nil, err
	}
	problem := solve.Problem{Workers: cmp.Or(opts.Workers, 1), Lambda: opts.Lambda, Intercept: opts.Intercept}
	problem.Rows, problem.Cols = rows.Dims()
	threads := parallel.Threads(opts.Threads)
	concurrent := min(threads, problem.Workers)

	method := opts.Method
	if method == nil {
		method = IHS{}
	}
	plan, err := method.plan(problem, concurrent)
	if err != nil {
		return nil, err
	}
	workers := make([]averaging.Handler, problem.Workers)
	for k := range workers {
		workers[k] = worker.New(worker.Job{Rows: rows, Loss: loss.Squared{}, Sketch: plan.sketch, Threads: threads / concurrent}).Handle
	}
	problem.Pool = averaging.Goroutines(concurrent, workers)

	s, err := plan.solve(ctx, problem, control)
	if s == nil || errors.Is(err, ErrInput) {
		return nil, err
	}
	return &Result{
		X: s.X, Intercept: s.Intercept, Objective: s.Objective,
		Converged: err == nil, Iterations: s.Rounds, Method: plan.method,
		Warnings: append(plan.warnings, s.Warnings...),
	}, err
}

func (o Options) control(start time.Time) solve.Control {
	c := solve.Control{Tol: cmp.Or(o.Tol, defaultTol), MaxRounds: cmp.Or(o.MaxIter, defaultMaxIter), Seed: o.Seed}
	if o.Progress != nil {
		c.Progress = func(s solve.Solution) error {
			return o.Progress(Progress{Iteration: s.Rounds, X: s.X, Intercept: s.Intercept, Objective: s.Objective, Elapsed: time.Since(start)})
		}
	}
	return c
}
