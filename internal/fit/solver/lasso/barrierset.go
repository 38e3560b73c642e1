package lasso

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/solver"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// BarrierOnSets is the [Barrier] on a working set of columns, which it grows until the set's
// solution is the whole problem's. It follows [Proximal] where a Gram matrix is not precise enough.
type BarrierOnSets struct{ Barrier }

// Solve implements solver.Solver.
func (m BarrierOnSets) Solve(ctx context.Context, rows *design.Design, penalty objective.Penalty, control solver.Control) (*solver.Solution, error) {
	f := &fit{control: control, rounds: control.Rounds}
	at, err := f.begin(ctx, rows, penalty, false)
	if err != nil {
		return nil, err
	}
	f.keep(at)
	var used precond.Preconditioner
	for set := support(at.x[:rows.Cols]); err == nil; {
		set = f.widen(set, at)
		var s *solver.Solution
		s, err = f.solveOn(ctx, m.Barrier, penalty, set, at)
		if s == nil {
			break
		}
		var failed error
		at, failed = f.evaluate(ctx, f.loss.ToFrame(s.Coef))
		if failed == nil {
			f.keep(at)
		}
		used, err = s.Preconditioner, cmp.Or(err, failed)
		if err == nil && f.holds(set, at, s.Gap) {
			return s, nil
		}
	}
	if used == nil {
		return nil, err
	}
	s, _ := f.solution()
	s.Preconditioner = used
	return &s, err
}

// holds reports whether a set's gap, in the caller's units, is also the whole problem's. The set's dual
// solution is within some distance of r, and that must be within all the bounds.
func (f *fit) holds(set []int, at iterate, gap float64) bool {
	distance := math.Sqrt(2*gap)*f.loss.Scale[f.loss.Cols] + f.residualNoise(at) + f.drift(at.gradient)
	return !f.leavesOut(set, at, -distance)
}

// solveOn starts from a point, and gives its iterates a coefficient for every column.
func (f *fit) solveOn(ctx context.Context, m Barrier, penalty objective.Penalty, set []int, at iterate) (*solver.Solution, error) {
	const copies = 4 // of the factor
	if !memory.Holds(copies * float64(min(f.loss.Rows, len(set))) * float64(len(set))) {
		return nil, fmt.Errorf("%w: the problem is too ill conditioned for a Gram matrix, and a factor of %d columns would not fit in memory: raise the penalty or the tolerance", fault.ErrNotConverged, len(set))
	}
	spread := func(s solver.Solution) solver.Solution {
		x := make([]float64, f.loss.Cols)
		for k, j := range set {
			x[j] = s.X[k]
		}
		s.X = x
		return s
	}
	start, control := f.loss.FromFrame(at.x), f.control
	start.X, control.Start, control.Rounds = pick(start.X, set), &start, f.rounds
	control.Allow(solver.UsualRounds)
	if control.Progress != nil {
		control.Progress = func(s solver.Solution) error { return f.control.Progress(spread(s)) }
	}
	s, err := m.Solve(ctx, f.loss.Select(set), penalty, control)
	if s != nil {
		*s, f.rounds = spread(*s), s.Rounds
	}
	return s, err
}
