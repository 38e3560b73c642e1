package sketchopt

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/linalg"
)

// FitMany is [Fit] for each column of the source's AllTargets, if the loss is squared. A block in
// memory then needs no Targets. They share one factorisation of A, and the Hessian of their standard
// errors, and go through each pass together, as a matrix product. So the method must be nil, [Direct]
// or [PCG], and there can be no start.
//
// Options.Progress follows the columns in turn, so with it each takes passes of its own. If the
// penalty has an L1 part, it hears only of each column's end, as for [FitPath].
//
// A column that does not converge leaves the rest to be solved. After any other error, the
// columns that were not reached have a nil Result.
func FitMany(ctx context.Context, source linalg.RowSource, problem Problem, opts Options) ([]*Result, error) {
	source, err := checkCall("FitMany", source, problem, opts)
	if err != nil {
		return nil, err
	}
	return fitMany(ctx, source, problem, opts)
}

func fitMany(ctx context.Context, source linalg.RowSource, problem Problem, opts Options) (results []*Result, err error) {
	var c call
	defer c.Close(ctx)
	err = guard(func() (failures error) {
		if err := checkMany(&opts); err != nil {
			return err
		}
		if err := c.open(ctx, source, true, problem, opts); err != nil {
			return err
		}
		found, err := c.SolveAll(c.watched(ctx))
		if err != nil {
			return err
		}
		all := make([]*Result, len(found))
		for k, f := range found {
			if f.Solution != nil {
				all[k] = c.result(&f.Result, f.Err)
			}
			failures = errors.Join(failures, f.Err)
		}
		if !errors.Is(failures, ErrInput) {
			results = all
		}
		return failures
	})
	return results, err
}

func checkMany(opts *Options) error {
	if opts.Start != nil {
		return fault.Input("a start does not apply to several targets")
	}
	switch byValue(opts.Method).(type) {
	case Newton, IHS, OneShot:
		return fault.Input("the method %s has no factorisation to share: use direct or pcg", opts.Method)
	}
	return nil
}

// withAllTargets returns a block that has its first target, and the others only if they are wanted.
func withAllTargets(block linalg.RowBlock, wanted bool) (linalg.RowBlock, error) {
	if err := checkMatrix("B", block.AllTargets); err != nil {
		return block, err
	}
	block.AllTargets = view.Of(block.AllTargets) // another package's sparse matrix is copied only once
	if block.Targets == nil {
		block.Targets = mat.Col(nil, 0, block.AllTargets)
	}
	if !wanted {
		block.AllTargets = nil
	}
	return block, nil
}
