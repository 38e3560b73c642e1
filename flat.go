package sketchopt

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/dist/worker"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/loss"
	"github.com/sketchopt/sketchopt/internal/solve"
)

// A smooth is a call's problem with a loss that is not squared, and so may have no minimum.
type smooth struct {
	*call
	loss  loss.Loss
	adapt func(*solve.Problem)
}

// doubts reports whether rounding may be why the call's methods ended as they did.
func (m smooth) doubts(s *solve.Solution, err error) bool {
	switch {
	case s == nil || m.halted || m.opts.MaxIter != 0 && s.Rounds >= m.opts.MaxIter:
		return false
	case err == nil || errors.Is(err, solve.ErrFlat):
		return s.Doubtful
	case errors.Is(err, hessian.ErrUnresolved):
		return m.opts.Method == nil
	}
	// A caller's own loss may be at fault, and so may steps with no safeguard.
	return errors.Is(err, ErrNotConverged) && m.asked().Safeguard != averaging.NoSafeguard && (s.Doubtful || m.kind == logistic)
}

// settle takes the outcome of the call's methods, and has the careful one decide where that is in
// doubt. The outcome stands if there is no room for a factor, or the loss needs the caller's start.
func (m smooth) settle(ctx context.Context, s *solve.Solution, err error) (*solve.Solution, error) {
	if _, known := errors.AsType[*solve.Flat](err); known || !m.doubts(s, err) {
		return s, err
	}
	control := m.control(defaultTol)
	control.Rounds, control.MaxRounds = s.Rounds, cmp.Or(m.opts.MaxIter, s.Rounds+defaultMaxIter)
	careful, carefulErr := m.solveCarefully(ctx, nil, control)
	_, short := errors.AsType[memory.Shortage](carefulErr)
	switch {
	case short || errors.Is(carefulErr, solve.ErrBadStart):
		return s, err
	case errors.Is(carefulErr, solve.ErrFlat): // it has stopped as soon as it knew
		return s, carefulErr
	case errors.Is(carefulErr, ErrNotConverged) && m.kind == ownLoss && !m.halted: // it has no way past a kink
		return s, err
	}
	m.plan = plan{method: Direct{}}
	return careful, carefulErr
}

// solveCarefully solves the problem of some columns, which must rise. Nil means all.
func (m smooth) solveCarefully(ctx context.Context, columns []int, control solve.Control) (*solve.Solution, error) {
	p := m.problem
	m.adapt(&p)
	if columns != nil {
		p.Cols, p.Names = len(columns), nil
	}
	if err := m.hire(&p, worker.Job{Columns: columns, Loss: m.loss}); err != nil {
		return nil, err
	}
	return solve.Careful{}.Solve(ctx, p, control)
}

// narrow returns an endless direction that has few of another's columns, or else that one. It tries
// the weightiest 1, 2, 4… of them, and then goes without each in turn.
func (m smooth) narrow(ctx context.Context, flat *solve.Flat) (*solve.Flat, error) {
	const mostTried = 16
	// try takes those columns in place of flat's, if they have an endless direction of their own.
	try := func(columns []int) {
		columns = slices.Sorted(slices.Values(columns))
		_, err := m.solveCarefully(ctx, columns, solve.Control{Tol: 1, MaxRounds: defaultMaxIter})
		if found, ok := errors.AsType[*solve.Flat](err); ok && found.Endless {
			for k, j := range found.Columns {
				found.Columns[k] = columns[j]
			}
			flat = found
		}
	}
	for count := 1; count <= mostTried && count < len(flat.Columns); count *= 2 {
		try(flat.Columns[:count])
	}
	if len(flat.Columns) <= mostTried {
		for _, j := range slices.Backward(flat.Columns) {
			if k := slices.Index(flat.Columns, j); k >= 0 && len(flat.Columns) > 1 {
				try(slices.Concat(flat.Columns[:k], flat.Columns[k+1:]))
			}
		}
	}
	return flat, ctx.Err()
}

// explain adds the columns and the cure to an error that says that the objective is flat.
func (m smooth) explain(ctx context.Context, err error) error {
	const cure = "give a positive penalty λ, or a larger one"
	flat, known := errors.AsType[*solve.Flat](err)
	switch {
	case !errors.Is(err, solve.ErrFlat):
		return err
	case !known:
		return fmt.Errorf("%w along some direction, to within rounding: %s", err, cure)
	case !flat.Endless:
		return fmt.Errorf("%w along some direction of %s, so its minimum is not unique, to within rounding: %s", err, flat.Name(m.problem.Names), cure)
	case len(flat.Columns) == 0:
		return fmt.Errorf("%w along some direction, and never rises with the intercept, which no penalty holds: fit none, or check the targets", err)
	}
	flat, failed := m.narrow(ctx, flat)
	return cmp.Or(failed, fmt.Errorf("%w along some direction of %s, and never rises there, so its minimum is at infinity or is not unique: %s", err, flat.Name(m.problem.Names), cure))
}
