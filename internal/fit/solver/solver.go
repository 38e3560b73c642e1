// Package solver has the algorithms, as the coordinator runs them. Each is a [Solver] with a file
// of its own, and its parts are in files whose names begin in the same way. They reach the data
// through a design, know no transport, and never call one another: one that does not suit the data
// says so, and the engine tries the next.
package solver

import (
	"cmp"
	"context"
	"fmt"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/leastnorm"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// A Solver is one algorithm, with its settings.
type Solver interface {
	// String returns the name that a result reports.
	String() string
	// Solve minimises a design's loss plus a penalty, which must be of a kind that the solver takes.
	// Once the data has passed its checks, an error comes with the best iterate so far.
	Solve(ctx context.Context, d *design.Design, penalty objective.Penalty, control Control) (*Solution, error)
}

// A Follower solves a problem for several penalties, in less time than a Solver would take for each.
type Follower interface {
	String() string
	// Follow passes to found each solution that it can certify, in any order, and leaves out the others.
	// The penalties fall, and Control is for each of them, but has no Progress.
	Follow(ctx context.Context, d *design.Design, penalties []objective.ElasticNet, control Control, found func(k int, s *Solution) error) error
}

// Control is how an iteration starts, how long it runs, and who watches it.
type Control struct {
	// Start is nil for zero.
	Start *design.Coef
	// Tol is zero for all that rounding allows.
	Tol float64
	// Rounds is how many earlier solvers have used of MaxRounds. Limit is the caller's, or zero.
	Rounds, MaxRounds, Limit int
	Seed                     uint64
	// Progress, unless it is nil, gets each iterate. Its error ends the solve.
	Progress func(Solution) error
}

// UsualRounds is how many a solver gets by default.
const UsualRounds = 500

// Allow gives a solver that many more rounds, unless the caller has set a limit.
func (c *Control) Allow(rounds int) { c.MaxRounds = cmp.Or(c.Limit, c.Rounds+rounds) }

// report passes an iterate to Progress, if there is one. Only then does it make the iterate.
func (c *Control) report(iterate func() Solution) error {
	if c.Progress == nil {
		return nil
	}
	return c.Progress(iterate())
}

// A Solution is an iterate, in the caller's units.
type Solution struct {
	design.Coef
	// Objective is the loss plus the penalty.
	Objective float64
	// Error is the relative error of an estimate, and Gap a duality gap, where there is one.
	Error, Gap float64
	// HeldOut is zero, or the loss of the fold that the design leaves out.
	HeldOut design.Loss
	// TargetNorm and Weight are as in a design.Frame.
	TargetNorm, Weight float64
	// Rank and Condition are zero where they are not known.
	Rank      int
	Condition float64
	// Preconditioner is the one that the solve ended with.
	Preconditioner precond.Preconditioner
	// Doubtful says that the frame of all the rows may not suit it, so that only [Careful] can find it.
	Doubtful bool
	Rounds   int
	// RankWarning, unless it is empty, goes before the other Warnings.
	RankWarning string
	Warnings    []string
	// Dependent lists the columns that are in a dependence, where that is known. The intercept
	// counts as one more column. Unmoved is then where LeastNorm has moved the solution from.
	Dependent []int
	Unmoved   *design.Coef

	// dependence is nil if LeastNorm is to leave the solution, and o is the objective that it minimises.
	dependence *leastnorm.Dependence
	o          *smooth.Objective
}

// SolutionAt returns a point of a design's frame, where the objective has some value.
func SolutionAt(d *design.Design, x []float64, value float64, rounds int) Solution {
	if unit := d.Scale[d.Cols]; d.Quadratic {
		value = max(0, value) / unit / unit
	}
	return Solution{Coef: d.FromFrame(x), Objective: value, TargetNorm: d.TargetNorm, Weight: d.Weight, Rounds: rounds}
}

func solutionAt(o *smooth.Objective, at design.Point, rounds int) Solution {
	s := SolutionAt(&o.Design, at.X, at.Value, rounds)
	s.o = o
	return s
}

// LeastNorm finishes a solution whose columns may be dependent. It moves it to the least norm in the
// caller's units, and names the columns in the warning about rank. It fails if rounding leaves that
// solution in more doubt than tol allows. Minimum says that s is meant to be one, and not an estimate.
func (s *Solution) LeastNorm(ctx context.Context, tol float64, minimum bool) error {
	if s.dependence == nil || s.Rank == s.o.Cols || s.o.Centre != nil {
		return nil
	}
	short, err := s.dependence.Shorten(ctx, s.o, s.Coef, leastnorm.Claim{Rank: s.Rank, Minimum: minimum, Tol: tol})
	if short != nil {
		s.Unmoved = new(s.Coef)
		s.Coef, s.Dependent, s.RankWarning = short.Coef, short.Columns, short.Warning
	}
	return err
}

// NearlyDependent is the usual cause in a [RoundingVerdict].
const NearlyDependent = "the columns are nearly dependent"

// TooFewRounds is the error for a solve that ran out of them.
func TooFewRounds(rounds int, relative float64) error {
	return fmt.Errorf("%w at the limit of %d iterations: the relative error is about %.0e; allow more, or enlarge the sketches if there are any",
		fault.ErrNotConverged, rounds, min(1, relative))
}

// RoundingVerdict says what a solution is worth in which rounding leaves a relative error.
func RoundingVerdict(relative, tol float64, cause string) (warnings []string, err error) {
	if relative <= max(smooth.Doubtful, tol) {
		return nil, nil
	}
	limit := fmt.Sprintf("%s, and rounding holds the relative error at about %.0e", cause, min(1, relative))
	if relative <= smooth.Useless {
		return []string{limit}, nil
	}
	return nil, fmt.Errorf("%w: %s; drop a column, or raise the penalty", fault.ErrNotConverged, limit)
}

func sensitivityWarnings(sensitivity, tol float64, cause string) []string {
	if sensitivity > max(smooth.Doubtful, tol) {
		return []string{fmt.Sprintf("%s: a change in the data's last digit can move the coefficients by %.0e of their size", cause, min(1, sensitivity))}
	}
	return nil
}
