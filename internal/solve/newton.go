package solve

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
)

// Newton is the distributed Newton sketch, the paper's Algorithm 3: in each round every
// worker draws a new sketch of the Hessian, and the mean of their directions is the next
// step. On the squared loss that is the iterative Hessian sketch, its Algorithm 1.
type Newton struct {
	Sketches
	Safeguard averaging.Safeguard
	// Step gives the step when there is no safeguard, and otherwise the first to try.
	Step averaging.Step

	// Hessian, unless it is Sketched, is the first that a descent tries in place of sketches.
	// It costs that many Passes, and with none every round takes a new one.
	Hessian Hessian
	Passes  float64
	// Patience is as in PCG.
	Patience int
}

// Solve runs the method. Once the data has passed its checks, an error comes with the
// best iterate so far.
func (m Newton) Solve(ctx context.Context, p Problem, control Control) (*Solution, error) {
	r, err := m.start(ctx, p, control)
	if err != nil {
		return nil, err
	}
	defer func() { r.draw.release() }()
	iterate := r.iterate
	if m.Hessian != Sketched {
		iterate = r.descend
	}
	warnings, err := iterate(ctx)

	final := r.at
	if err != nil {
		final = r.best
	}
	s := r.crew.solution(final, r.round)
	switch {
	case p.Quadratic:
	case err == nil:
		s.Doubtful, err = r.doubtful(ctx)
	default:
		s.Doubtful = errors.Is(err, ErrFlat) || r.judge.stalled
	}
	if err == nil {
		err = r.crew.representable(final, s)
	}
	s.Rank, s.Hessian = r.rank, r.Hessian
	if r.draw != nil {
		s.Condition = r.draw.last.condition
	}
	s.Warnings = append(r.crew.rankWarnings(r.rank), warnings...)
	return &s, err
}

// A newtonRun is the state of one solve.
type newtonRun struct {
	Newton
	Control
	crew   *crew
	search search
	judge  judge

	round int
	draw  *draw
	// rank is A's, as the last check found it.
	rank int
	// lastGap is the error that was last measured, with its rounding.
	lastGap size
	// exact says that checks use the exact Hessian.
	exact bool
	// at is the current point, best the lowest, and checked the lowest of those whose
	// value was computed on the data.
	at, best, checked point
}

// ErrBadStart means that the first point is outside the loss's domain.
var ErrBadStart = fault.Input("the objective or its derivatives are not finite at the starting point, or are too large: start from another, or rescale the loss")

func (m Newton) start(ctx context.Context, p Problem, control Control) (*newtonRun, error) {
	c, err := newCrew(ctx, p)
	if err != nil {
		return nil, err
	}
	c.centres = c.centres && (m.Hessian == Sketched || m.Hessian == QR)
	origin, err := c.evaluate(ctx, make([]float64, p.Cols+1))
	start := origin
	if err == nil && control.Start != nil {
		start, err = c.evaluate(ctx, c.coordinates(*control.Start))
	}
	if err != nil {
		return nil, err
	}
	if p.NoMinimumBelow != 0 && !(start.value <= origin.value) { // a far start would seem flat
		start = origin
	}
	if !start.usable() {
		return nil, ErrBadStart
	}
	return &newtonRun{
		Newton: m, Control: control, crew: c, round: control.Rounds, rank: p.Cols, at: start, best: start, checked: start,
		search: search{safeguard: m.Safeguard, loose: m.Hessian != Sketched && !p.Kinked},
		judge:  newJudge(c, control.Tol, origin, start),
	}, nil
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
		err = errTooFewRounds(r.round, found.gap.over(r.judge.sizeOf(r.at)))
	}
	if err == nil {
		warnings, err = r.judge.verdict(found.gap, r.at, r.round)
	}
	return warnings, true, err
}

// direction begins a round, and returns the workers' mean direction at the current point.
func (r *newtonRun) direction(ctx context.Context) ([]float64, error) {
	r.round++
	before := r.draw
	r.draw = r.crew.newDraw(r.Sketches, r.Seed, r.round, r.at)
	if before != nil && r.crew.Quadratic {
		r.draw.request.Sigma = before.request.Sigma
	} else if err := r.draw.measureSigma(ctx, r.at); err != nil {
		return nil, err
	}
	return r.draw.direction(ctx, r.at.gradient)
}

// gap returns the error that a direction shows. If the search has found such directions
// too short, it allows for that.
func (r *newtonRun) gap(direction []float64) size {
	return r.crew.stepSize(r.at.gradient, direction, max(1, r.search.exact))
}

// advance takes a step and reports it.
func (r *newtonRun) advance(ctx context.Context, direction []float64) error {
	m := r.draw.last.moments
	step := r.Step(averaging.Mean{Theta1: m.Theta1, Theta2: m.Theta2, Workers: cmp.Or(r.draw.last.replies, r.crew.Workers)})
	if !(step > 0) || math.IsInf(step, 0) {
		return fault.Input("the step is %v; it must be positive and finite", step)
	}
	next, err := r.search.advance(ctx, r.draw, r.at, direction, step)
	switch {
	case err != nil:
		return err
	case r.judge.diverged(next):
		return fmt.Errorf("%w: the steps diverge; use a safeguard, a shorter step or a larger sketch", fault.ErrNotConverged)
	case !r.crew.Quadratic && r.Safeguard != averaging.NoSafeguard && r.judge.rose(r.at, next):
		return fmt.Errorf("%w: the objective rose where its slope fell, so the loss's values and slopes disagree", fault.ErrNotConverged)
	case r.crew.NoMinimumBelow != 0 && next.value < r.crew.NoMinimumBelow:
		return &Flat{Columns: weightiest(next.x[:r.crew.Cols], r.crew.norms), Endless: true}
	}
	r.at, r.best = next, r.judge.lower(r.best, next)
	if r.Progress == nil {
		return nil
	}
	return r.Progress(r.crew.solution(next, r.round))
}
