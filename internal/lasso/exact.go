package lasso

import (
	"cmp"
	"context"
	"math"

	"github.com/sketchopt/sketchopt/internal/solve"
)

// An Exact solves the Lasso on some columns alone, which rise, with no Gram matrix of them.
type Exact func(columns []int, control solve.Control) (*solve.Solution, error)

// solveExactly grows a working set until its solution is that of all the columns. After an error,
// the best point is the fit's.
func (f *fit) solveExactly(ctx context.Context, exact Exact, at iterate) (*solve.Solution, error) {
	f.model.release()
	set := support(at.x[:len(f.bounds)])
	for {
		set = f.widen(set, at)
		s, err := f.solveOn(exact, set, at)
		if s == nil {
			return nil, err
		}
		var failed error
		at, failed = f.evaluate(ctx, f.loss.Point(*s))
		if failed == nil {
			f.keep(at)
		}
		err = cmp.Or(err, failed)
		if err != nil {
			return nil, err
		}
		// The set's dual solution is this near r. If that is within all the bounds, the gap holds.
		unit := f.loss.Scale(len(f.bounds))
		distance := math.Sqrt(2*s.Gap)*unit + f.residualNoise(at) + f.drift(at.gradient)
		if !f.leavesOut(set, at, -distance) {
			return s, nil
		}
	}
}

// solveOn starts from a point, and gives its iterates a coefficient for every column.
func (f *fit) solveOn(exact Exact, set []int, at iterate) (*solve.Solution, error) {
	spread := func(s solve.Solution) solve.Solution {
		x := make([]float64, len(f.bounds))
		for k, j := range set {
			x[j] = s.X[k]
		}
		s.X = x
		return s
	}
	start, _ := f.loss.Solution(at.x) // the result reports a coefficient out of range
	start.X = pick(start.X, set)
	control := f.control
	control.Start, control.Rounds = &start, f.rounds
	if control.Progress != nil {
		control.Progress = func(s solve.Solution) error { return f.control.Progress(spread(s)) }
	}
	s, err := exact(set, control)
	if s != nil {
		*s, f.rounds = spread(*s), s.Rounds
	}
	return s, err
}
