package sketchopt

import (
	"context"
	"fmt"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/solve"
	"github.com/sketchopt/sketchopt/linalg"
)

// A Problem is what [Fit] solves. Only this package defines problems.
type Problem interface {
	kind() kind
	// solve finds the answer for the call's rows.
	solve(context.Context, *call) (*solve.Solution, error)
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
		return nil, fmt.Errorf("sketchopt: %w", fault.Input("the problem is nil"))
	case opts.Weights != nil:
		return nil, fmt.Errorf("sketchopt: %w", fault.Input("Options.Weights does not apply to Fit, whose source has the weights"))
	}
	if block, ok := source.(*linalg.RowBlock); ok && block != nil {
		source = *block
	}
	return run(ctx, source, problem, opts, nil)
}
