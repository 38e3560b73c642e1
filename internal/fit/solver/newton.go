package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/leastnorm"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// Newton is the distributed Newton sketch, the paper's Algorithm 3, for any loss with a ridge
// penalty: in each round every worker draws a new sketch of the Hessian, and the mean of their
// directions is the next step. On the squared loss that is the iterative Hessian sketch, its Algorithm 1.
type Newton struct {
	Sketches  precond.Sketches
	Safeguard averaging.Safeguard
	// Step gives the step when there is no safeguard, and otherwise the first to try. Nil means the best.
	Step averaging.Step
}

func (Newton) String() string { return "newton" }

// Solve implements Solver.
func (m Newton) Solve(ctx context.Context, d *design.Design, penalty objective.Penalty, control Control) (*Solution, error) {
	r, err := m.start(ctx, smooth.New(d, penalty.(objective.Ridge)), control)
	if err != nil {
		return nil, err
	}
	warnings, err := r.iterate(ctx)
	return r.finish(ctx, r.sketches, warnings, err)
}

func (m Newton) start(ctx context.Context, o *smooth.Objective, control Control) (r *newtonRun, err error) {
	r = &newtonRun{Control: control, o: o, step: m.Step, search: search{safeguard: m.Safeguard}}
	r.sketches, err = m.Sketches.Bind(o)
	if err != nil {
		return nil, err
	}
	return r, r.begin(ctx)
}

// A newtonRun is the state of one solve.
type newtonRun struct {
	Control
	o *smooth.Objective
	// sketches are nil in a descent.
	sketches *precond.Sketches
	step     averaging.Step
	search   search
	judge    judge

	round int
	h     *precond.Hessian
	// rank and dependence are A's, as the last check found them.
	rank       int
	dependence *leastnorm.Dependence
	// lastGap is the error that was last measured, with its rounding.
	lastGap smooth.Size
	// exact says that checks use the exact Hessian.
	exact bool
	// at is the current point, best the lowest, and checked the lowest of those whose
	// value was computed on the data.
	at, best, checked design.Point
}

// ErrBadStart means that the first point is outside the loss's domain.
var ErrBadStart = fault.Input("the objective or its derivatives are not finite at the starting point, or are too large: start from another, or rescale the loss")

// begin checks the data, and evaluates the first point.
func (r *newtonRun) begin(ctx context.Context) error {
	if err := r.o.Standardize(ctx); err != nil {
		return err
	}
	if r.Start == nil {
		return r.beginAt(ctx, nil)
	}
	return r.beginAt(ctx, r.o.ToFrame(*r.Start))
}

// beginAt takes nil for the origin. A likelihood starts there too, if x is worse: a far start would seem flat, or overflow.
func (r *newtonRun) beginAt(ctx context.Context, x []float64) (err error) {
	o := r.o
	var origin, start design.Point
	if x != nil {
		start, err = o.Evaluate(ctx, x)
	}
	_, likelihood := o.Family.(objective.Likelihood)
	if good := likelihood && x != nil && start.Usable() && start.Value <= o.NullLoss; err == nil && !good {
		origin, err = o.Evaluate(ctx, make([]float64, o.Cols+1))
		if x == nil || likelihood {
			start = origin
		}
	}
	if err != nil {
		return err
	}
	if !start.Usable() {
		return ErrBadStart
	}
	r.round, r.rank, r.at, r.best, r.checked, r.judge = r.Rounds, o.Cols, start, start, start, newJudge(o, r.Tol, origin, start)
	return nil
}

// finish returns the solution of a run that has ended with a preconditioner, and with these warnings and this error.
func (r *newtonRun) finish(ctx context.Context, p precond.Preconditioner, warnings []string, err error) (*Solution, error) {
	defer r.h.Release()
	final := r.at
	if err != nil {
		final = r.best
	}
	s := solutionAt(r.o, final, r.round)
	switch {
	case r.o.Quadratic:
	case err == nil:
		s.Doubtful, err = r.doubtful(ctx)
	default:
		s.Doubtful = errors.Is(err, ErrFlat) || r.judge.stalled
	}
	s.Rank, s.Condition, s.Preconditioner, s.dependence = r.rank, r.h.Quality().Condition, p, r.dependence
	s.RankWarning, s.Warnings = leastnorm.Warning(r.o.Cols, r.rank), warnings
	return &s, cmp.Or(err, r.o.CheckRange(final.X, s.Coef))
}

// checkEvery bounds the rounds for which rounding can build up unseen.
const checkEvery = 50

// iterate is Algorithm 3, with a stopping rule that allows for rounding:
//
//	repeat
//		Δ ← the mean of the workers' −Ĥₖ⁻¹g, each from a new sketch
//		x ← x + αΔ, with the step rule's α or as the safeguard has it; find g there
//	until Δ is small beside x, and still is with g computed afresh
func (r *newtonRun) iterate(ctx context.Context) (warnings []string, err error) {
	for {
		direction, err := r.direction(ctx)
		if err != nil {
			return nil, err
		}
		gap := r.gap(direction)
		if err := r.advance(ctx, direction); err != nil {
			return nil, err
		}

		last := r.round >= r.MaxRounds
		if !r.judge.settled(gap, r.at) && !r.search.stalled && !last && r.round%checkEvery != 0 {
			continue
		}
		if warnings, done, err := r.conclude(ctx, last); done {
			return warnings, err
		}
	}
}

// conclude checks the current point, and gives the verdict if the iteration is done.
func (r *newtonRun) conclude(ctx context.Context, last bool) (warnings []string, done bool, err error) {
	found, err := r.check(ctx)
	r.lastGap = found.gap
	if err != nil || (found.moving || !r.judge.settled(found.gap, r.at)) && !r.judge.stalled && !last {
		return nil, err != nil, err
	}
	err = r.flatness(ctx, found)
	if err == nil && found.moving {
		err = TooFewRounds(r.round, found.gap.Over(r.judge.sizeOf(r.at)))
	}
	if err == nil {
		warnings, err = r.judge.verdict(found.gap, r.at, r.round)
	}
	return warnings, true, err
}

// direction begins a round, and returns the workers' mean direction at the current point.
func (r *newtonRun) direction(ctx context.Context) ([]float64, error) {
	r.round++
	r.h = precond.NewHessian(r.o, r.at, r.Seed, r.round)
	if err := r.h.Prepare(ctx, r.sketches); err != nil {
		return nil, err
	}
	return r.h.Direction(ctx, r.at.Gradient)
}

// gap returns the error that a direction shows. If the search has found such directions
// too short, it allows for that.
func (r *newtonRun) gap(direction []float64) smooth.Size {
	return r.o.StepSize(r.at.Gradient, direction, max(1, r.search.exact))
}

// advance takes a step and reports it.
func (r *newtonRun) advance(ctx context.Context, direction []float64) error {
	rule := r.step
	if rule == nil {
		rule = averaging.BestStep
	}
	step := rule(r.h.Quality().Average)
	if !(step > 0) || math.IsInf(step, 0) {
		return fault.Input("the step is %v; it must be positive and finite", step)
	}
	next, err := r.search.advance(ctx, r.h, r.at, direction, step)
	switch {
	case err != nil:
		return err
	case r.judge.diverged(next):
		return fmt.Errorf("%w: the steps diverge; use a safeguard, a shorter step or a larger sketch", fault.ErrNotConverged)
	case !r.o.Quadratic && r.search.safeguard != averaging.NoSafeguard && r.judge.rose(r.at, next):
		return fmt.Errorf("%w: the objective rose where its slope fell, so the loss's values and slopes disagree", fault.ErrNotConverged)
	case r.o.SeparatedBelow() != 0 && next.Value < r.o.SeparatedBelow():
		return &Flat{Columns: weightiest(next.X[:r.o.Cols], r.o.Norms), Endless: true}
	}
	r.at, r.best = next, r.judge.lower(r.best, next)
	return r.report(func() Solution { return solutionAt(r.o, next, r.round) })
}

// A Path follows the minimum of a problem as its penalty grows, as a barrier method does.
type Path struct{ run *newtonRun }

// Follow checks the data, and returns a path at its start.
func (m Newton) Follow(ctx context.Context, d *design.Design, penalty objective.Ridge, control Control) (Path, error) {
	r, err := m.start(ctx, smooth.New(d, penalty), control)
	return Path{r}, err
}

// Rounds returns how many have been begun.
func (p Path) Rounds() int { return p.run.round }

// Sketches returns the settings, with their defaults filled in.
func (p Path) Sketches() *precond.Sketches { return p.run.sketches }

// Centre steps toward the minimum for a penalty, until the paper's test −gᵀΔ/2 ≤ epsilon
// holds, or for at most that many rounds. It returns the point, and the step not taken.
func (p Path) Centre(ctx context.Context, lambda, epsilon float64, rounds int) (x, delta []float64, err error) {
	r := p.run
	if r.o.Lambda != lambda {
		r.o.Lambda = lambda
		r.at, err = r.o.Evaluate(ctx, r.at.X)
	}
	r.judge.start = r.at
	var direction []float64
	for end := min(r.round+rounds, r.MaxRounds); err == nil; {
		direction, err = r.direction(ctx)
		if err != nil || -floats.Dot(r.at.Gradient, direction)/2 <= epsilon || r.round >= end {
			break
		}
		err = r.advance(ctx, direction)
		if r.search.stalled {
			end = r.round
		}
	}
	if err != nil {
		return nil, nil, err
	}
	// The last direction is cut to its best length, as a poor sketch's is far too long.
	line := search{safeguard: averaging.LineSearch}
	step, err := line.advanceQuadratic(ctx, r.h, modelAt(r.at), direction, 0)
	if err != nil {
		return nil, nil, err
	}
	here := solutionAt(r.o, r.at, r.round)
	return here.X, r.o.FromFrame(step.X).X, r.report(func() Solution { return here })
}
