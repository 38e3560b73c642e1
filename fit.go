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
	"github.com/sketchopt/sketchopt/internal/fit/inference"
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
	// l1Ratio is nil unless the penalty is an elastic net that is not the kind's own.
	l1Ratio *float64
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
	source, err := checkCall("Fit", source, problem, opts)
	if err != nil {
		return nil, err
	}
	return fitOne(ctx, source, problem, opts)
}

// checkCall checks what a function that takes a source has in common, and returns a block by value.
func checkCall(function string, source linalg.RowSource, problem Problem, opts Options) (linalg.RowSource, error) {
	switch {
	case problem == nil || isNilPointer(problem):
		return nil, badInput("the problem is nil")
	case opts.Weights != nil:
		return nil, badInput("Options.Weights does not apply to %s, whose source has the weights", function)
	}
	if block, ok := source.(*linalg.RowBlock); ok && block != nil {
		source = *block
	}
	return source, nil
}

// matrixRows returns the rows of A, with their targets and the options' weights.
func matrixRows(a mat.Matrix, targets []float64, opts Options) linalg.RowBlock {
	return linalg.RowBlock{Features: a, Targets: targets, Weights: opts.Weights}
}

func fitOne(ctx context.Context, source linalg.RowSource, problem Problem, opts Options) (res *Result, err error) {
	var c call
	defer c.Close(ctx)
	err = guard(func() error {
		if err := c.open(ctx, source, false, problem, opts); err != nil {
			return err
		}
		found, err := c.Solve(c.watched(ctx))
		if found.Solution != nil && !errors.Is(err, ErrInput) {
			res = c.result(&found, err)
		}
		return err
	})
	return res, err
}

// A call is one use of the engine.
type call struct {
	engine.Engine
	posed
	lambda float64
	see    func(name string, done float64)
}

// open checks the rows and the options, and hands them to the engine. With several, it takes all the targets.
func (c *call) open(ctx context.Context, source linalg.RowSource, several bool, problem Problem, opts Options) (err error) {
	if block, ok := source.(linalg.RowBlock); ok && block.AllTargets != nil {
		source, err = withAllTargets(block, several)
	}
	if err == nil {
		c.posed, c.Method, err = validate(source, problem, &opts)
	}
	if err != nil {
		return err
	}
	c.Family, c.Penalty, c.Pool, c.lambda, c.Doubled = c.family, c.penalty, opts.Pool, opts.Lambda, c.kind == LeastSquaresModel
	c.StandardErrors, c.Standardize = opts.StandardErrors, opts.Standardize
	c.Reading = inference.Reading{Frequencies: opts.Frequencies, Robust: opts.Robust, Clustered: opts.Clustered}
	c.Options = design.Options{Workers: opts.Workers, Quorum: opts.Quorum, Threads: opts.Threads, Shard: opts.Shard, Intercept: opts.Intercept, Names: opts.Names}
	c.Control = solver.Control{Tol: opts.Tol, Limit: opts.MaxIter, Seed: opts.Seed}
	if opts.Start != nil {
		c.Start = new(opts.Start.coef())
	}
	if progress := opts.Progress; progress != nil {
		began := time.Now()
		c.Progress = func(s solver.Solution) error {
			return progress(Progress{Iteration: s.Rounds, X: s.X, Intercept: s.Intercept, Objective: s.Objective, EstimatedError: s.Error, Elapsed: time.Since(began)})
		}
		c.PathProgress = func(p engine.PathProgress) error {
			return progress(Progress{Iteration: p.Done, Fits: p.Fits, Lambda: p.Lambda, Lambdas: p.Lambdas, Fold: p.Fold, Folds: p.Folds, Elapsed: time.Since(began)})
		}
	}
	if see := opts.Stage; see != nil {
		c.see = func(name string, done float64) { see(Stage{name, done}) }
	}
	return c.Open(c.watched(ctx), source, several)
}

func (c *call) watched(ctx context.Context) context.Context { return stage.Watch(ctx, c.see) }

// guard runs work for a caller, to whom no panic may come, and every error with the package's name.
func guard(work func() error) error {
	if err := parallel.Catch(work); err != nil {
		return fmt.Errorf("sketchopt: %w", err)
	}
	return nil
}

// badInput is fault.Input for an error that goes straight to the caller.
func badInput(format string, args ...any) error { return fault.Input("sketchopt: "+format, args...) }
