package solve

import (
	"context"
	"fmt"
	"math"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/fault"
)

// Newton is the distributed Newton sketch, the paper's Algorithm 3: in each round every
// worker draws a new sketch of the Hessian, and the mean of their directions is the next
// step. On the squared loss that is the iterative Hessian sketch, its Algorithm 1.
type Newton struct {
	Sketches
	Safeguard averaging.Safeguard
	// Step gives the step when there is no safeguard, and otherwise the first to try.
	Step averaging.Step
}

// Solve runs the method. Once the data has passed its checks, an error comes with the
// best iterate so far.
func (m Newton) Solve(ctx context.Context, p Problem, control Control) (*Solution, error) {
	r, err := m.start(ctx, p, control)
	if err != nil {
		return nil, err
	}
	warnings, err := r.iterate(ctx)

	final := r.at
	if err != nil {
		final = r.best
	}
	s := r.crew.solution(final, r.round)
	if err == nil {
		err = r.crew.representable(final, s)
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
	// exact says that checks use the exact Hessian.
	exact bool
	// at is the current point, best the lowest, and checked the lowest of those whose
	// value was computed on the data.
	at, best, checked point
}

func (m Newton) start(ctx context.Context, p Problem, control Control) (*newtonRun, error) {
	c, err := newCrew(ctx, p)
	if err != nil {
		return nil, err
	}
	origin, err := c.evaluate(ctx, make([]float64, p.Cols+1))
	start := origin
	if err == nil && control.Start != nil {
		start, err = c.evaluate(ctx, c.coordinates(*control.Start))
	}
	if err != nil {
		return nil, err
	}
	if !start.usable() {
		return nil, fault.Input("the objective or its derivatives are not finite at the starting point, or are too large: start from another, or rescale the loss")
	}
	return &newtonRun{
		Newton: m, Control: control, crew: c, rank: p.Cols, at: start, best: start, checked: start,
		search: search{safeguard: m.Safeguard},
		judge:  newJudge(c, control.Tol, origin, start),
	}, nil
}

// checkEvery bounds the rounds for which rounding can build up unseen.
const checkEvery = 50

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

		last := r.round == r.MaxRounds
		if !r.judge.settled(gap, r.at) && !r.search.stalled && !last && r.round%checkEvery != 0 {
			continue
		}
		found, err := r.check(ctx)
		if err != nil {
			return nil, err
		}
		if r.judge.settled(found.gap, r.at) || r.judge.stalled || last {
			if err := r.flatness(ctx, found); err != nil {
				return nil, err
			}
			return r.judge.verdict(found.gap, r.at, r.round)
		}
	}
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
	step := r.Step(m.Theta1, m.Theta2, r.crew.Workers)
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
		return ErrFlat
	}
	r.at, r.best = next, r.judge.lower(r.best, next)
	if r.Progress == nil {
		return nil
	}
	return r.Progress(r.crew.solution(next, r.round))
}
