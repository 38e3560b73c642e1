package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/solver"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// A loss that is not squared may have no minimum, and near that case rounding misleads Newton's
// method. This file settles the doubt, and says which columns are at fault.

// planCare returns the last rungs for such a loss.
func (e *Engine) planCare() (ladder []rung) {
	if e.maySeparate() && !e.checksSidesFirst() {
		ladder = []rung{{Solver: oneSided{}, follows: e.doubts}}
	}
	return append(ladder, rung{Solver: solver.Careful{}, method: Method{Name: Direct}, tol: usualTol, follows: func(out outcome) bool {
		_, known := errors.AsType[*solver.Flat](out.err)
		return !known && e.doubts(out)
	}})
}

// doubts reports whether rounding may be why the rungs so far ended as they did.
func (e *Engine) doubts(out outcome) bool {
	switch {
	case out.Solution == nil || e.Limit != 0 && out.Rounds >= e.Limit:
		return false
	case out.err == nil || errors.Is(out.err, solver.ErrFlat):
		return out.Doubtful
	case errors.Is(out.err, hessian.ErrUnresolved):
		return e.Method.Name == Auto
	}
	// A caller's own loss may be at fault, and so may steps with no safeguard.
	failed := errors.Is(out.err, fault.ErrNotConverged) || errors.Is(out.err, fault.ErrUnsuited)
	return failed && e.Method.Safeguard != averaging.NoSafeguard && (out.Doubtful || !e.rows.Kinked)
}

// maySeparate reports whether some rows' losses fall for ever, and no penalty holds the coefficients.
func (e *Engine) maySeparate() bool {
	ridge, ok := e.Penalty.(objective.Ridge)
	return ok && ridge.Lambda == 0 && objective.MaySeparate(e.Family)
}

// checksSidesFirst reports whether one-sided columns are sought before any solve. Sparse and coded matrices often
// have one, and Newton's method would take long to find it.
func (e *Engine) checksSidesFirst() bool {
	return e.rows.Shape.Sparse || e.rows.Shape.Coding != nil || e.rows.Margins > 1
}

// oneSided spares the careful solver its work. It refuses a problem if one pass shows that a column separates some rows.
type oneSided struct{ solver.Careful }

func (oneSided) Solve(ctx context.Context, d *design.Design, _ objective.Penalty, _ solver.Control) (*solver.Solution, error) {
	return nil, cmp.Or(refuseOneSided(ctx, d), fault.ErrUnsuited)
}

// refuseOneSided names any columns that do so by themselves.
func refuseOneSided(ctx context.Context, d *design.Design) error {
	separation, err := d.OneSided(ctx)
	if separation == nil {
		return err
	}
	return separation
}

// explain adds the columns and the cure to an error that says that the objective is flat.
func (e *Engine) explain(ctx context.Context, err error) error {
	const cure = "give a positive penalty λ, or a larger one"
	if !errors.Is(err, solver.ErrFlat) {
		return err
	}
	flat, known := errors.AsType[*solver.Flat](err)
	switch {
	case !known:
		return fmt.Errorf("%w along some direction, to within rounding: %s", err, cure)
	case !flat.Endless:
		return fmt.Errorf("%w along some direction of %s, so its minimum is not unique, to within rounding: %s", err, flat.Name(e.Names), cure)
	case len(flat.Columns) == 0:
		return fmt.Errorf("%w along some direction, and never rises with the intercept, which no penalty holds: fit none, or check the targets", err)
	}
	if e.rows.Margins == 1 {
		flat = e.narrow(ctx, flat)
	}
	if e.maySeparate() {
		return cmp.Or[error](ctx.Err(), &objective.Separation{
			Family: e.Family.(objective.Separable), Columns: slices.Sorted(slices.Values(flat.Columns)), Names: e.Names, Zeros: flat.Empty,
		})
	}
	return cmp.Or(ctx.Err(), fmt.Errorf("%w along some direction of %s, and never rises there, so its minimum is at infinity or is not unique: %s", err, flat.Name(e.Names), cure))
}

// narrow returns an endless direction that has few of another's columns, or else that one. It tries
// the weightiest 1, 2, 4… of them, and then goes without each in turn.
func (e *Engine) narrow(ctx context.Context, flat *solver.Flat) *solver.Flat {
	const mostTried = 16
	// try takes those columns in place of flat's, if they have an endless direction of their own.
	try := func(columns []int) {
		columns = slices.Sorted(slices.Values(columns))
		_, err := solver.Careful{}.Solve(ctx, e.rows.Select(columns), e.Penalty, solver.Control{Tol: 1, MaxRounds: solver.UsualRounds})
		if found, ok := errors.AsType[*solver.Flat](err); ok && found.Endless {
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
	return flat
}
