package sketchopt

import (
	"context"
	"errors"
	"fmt"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/stage"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/engine"
	"github.com/sketchopt/sketchopt/internal/fit/solver"
	"github.com/sketchopt/sketchopt/internal/objective"
	"github.com/sketchopt/sketchopt/linalg"
)

// A Problem is what [Fit] solves. Only this package defines problems.
type Problem interface {
	// pose returns the problem for that many columns. The options have passed their own checks.
	pose(cols int, opts Options) (posed, error)
}

// posed is a problem in the engine's terms.
type posed struct {
	// name is for messages, and kind is empty for a projection.
	name    string
	kind    ModelKind
	family  objective.Family
	penalty objective.Penalty
}

// Fit solves a problem on rows that need not fit in memory, or be in this process. The source has
// the targets and any weights, so Options.Weights does not apply. Package dataset makes a source
// of files.
//
// Workers on Options.Pool read linalg.StoredRows for themselves, and are sent any other source's
// rows once. With Options.Shard each holds only its own. If there are several parts, a
// shard is whole parts, or lies within one.
//
// The exact factor of a least-squares problem with fewer rows than columns needs them all here. With
// Options.Shard it comes with a warning, and unless it is asked for, only if CG is too slow.
func Fit(ctx context.Context, source linalg.RowSource, problem Problem, opts Options) (*Result, error) {
	switch {
	case problem == nil || isNilPointer(problem):
		return nil, badInput("the problem is nil")
	case opts.Weights != nil:
		return nil, badInput("Options.Weights does not apply to Fit, whose source has the weights")
	}
	if block, ok := source.(*linalg.RowBlock); ok && block != nil {
		source = *block
	}
	return fitOne(ctx, source, problem, opts)
}

// matrixRows returns the rows of A, with their targets and the options' weights.
func matrixRows(a mat.Matrix, targets []float64, opts Options) linalg.RowBlock {
	return linalg.RowBlock{Features: a, Targets: targets, Weights: opts.Weights}
}

func fitOne(ctx context.Context, source linalg.RowSource, problem Problem, opts Options) (*Result, error) {
	var c call
	defer c.Close(ctx)
	if err := c.open(ctx, source, nil, problem, opts); err != nil {
		return nil, err
	}
	return c.solve(ctx)
}

// A call is one use of the engine.
type call struct {
	engine.Engine
	posed
	lambda float64
	see    func(name string, done float64)
}

// open checks the rows and the options, and hands them to the engine.
func (c *call) open(ctx context.Context, source linalg.RowSource, targets mat.Matrix, problem Problem, opts Options) error {
	return guard(func() (err error) {
		c.posed, c.Method, err = validate(source, problem, &opts)
		if err != nil {
			return err
		}
		c.Family, c.Penalty, c.Pool, c.lambda = c.family, c.penalty, opts.Pool, opts.Lambda
		c.StandardErrors, c.Frequencies = opts.StandardErrors, opts.Frequencies
		c.Options = design.Options{Workers: opts.Workers, Quorum: opts.Quorum, Threads: opts.Threads, Shard: opts.Shard, Intercept: opts.Intercept, Names: opts.Names}
		c.Control = solver.Control{Tol: opts.Tol, Limit: opts.MaxIter, Seed: opts.Seed}
		if opts.Start != nil {
			c.Start = &design.Coef{X: opts.Start.X, Intercept: opts.Start.Intercept}
		}
		if progress := opts.Progress; progress != nil {
			began := time.Now()
			c.Progress = func(s solver.Solution) error {
				return progress(Progress{Iteration: s.Rounds, X: s.X, Intercept: s.Intercept, Objective: s.Objective, EstimatedError: s.Error, Elapsed: time.Since(began)})
			}
		}
		if see := opts.Stage; see != nil {
			c.see = func(name string, done float64) { see(Stage{name, done}) }
		}
		return c.Open(stage.Watch(ctx, c.see), source, targets)
	})
}

// solve returns the result for the next target.
func (c *call) solve(ctx context.Context) (res *Result, err error) {
	err = guard(func() error {
		found, err := c.Solve(stage.Watch(ctx, c.see))
		if found.Solution != nil && !errors.Is(err, ErrInput) {
			res = c.result(&found, err)
		}
		return err
	})
	return res, err
}

// guard runs work for a caller, to whom no panic may come, and every error with the package's name.
func guard(work func() error) error {
	if err := parallel.Catch(work); err != nil {
		return fmt.Errorf("sketchopt: %w", err)
	}
	return nil
}

// badInput is fault.Input for an error that goes straight to the caller.
func badInput(format string, args ...any) error { return fault.Input("sketchopt: "+format, args...) }
