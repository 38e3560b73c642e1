package solve

import (
	"context"
	"fmt"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/fault"
)

// Newton is the distributed Newton sketch: in each round every worker draws a new
// sketch of the Hessian, and the mean of their directions is the next step. On the
// squared loss that is the iterative Hessian sketch, the paper's Algorithm 1.
type Newton struct {
	SketchRows int
	Safeguard  averaging.Safeguard
	// Step multiplies the mean direction when there is no safeguard.
	Step float64
}

// Solve runs the method. Once the data has passed its checks, an error comes with the
// best iterate so far.
func (m Newton) Solve(ctx context.Context, p Problem, control Control) (*Solution, error) {
	c := &crew{Problem: p, rank: p.Cols}
	if err := c.standardize(ctx); err != nil {
		return nil, err
	}
	origin, err := c.evaluate(ctx, make([]float64, p.Cols+1))
	if err != nil {
		return nil, err
	}
	run := newtonRun{
		Control: control, crew: c, at: origin, best: origin, checked: origin,
		draw:   draw{rows: m.SketchRows, seed: control.Seed},
		search: search{crew: c, safeguard: m.Safeguard, step: m.Step},
		judge:  newJudge(c.frame, control.Tol, origin),
	}
	warnings, err := run.iterate(ctx)

	final := run.at
	if err != nil {
		final = run.best
	}
	s := c.solution(final, run.draw.round)
	if err == nil {
		err = c.representable(final, s)
	}
	s.Warnings = append(c.warnings(s), warnings...)
	return &s, err
}

// A newtonRun is the state of one solve.
type newtonRun struct {
	Control
	crew   *crew
	search search
	judge  judge
	draw   draw
	// at is the current point, best the lowest, and checked the lowest of those whose
	// value was computed on the data.
	at, best, checked point
}

// checkEvery bounds the rounds for which rounding can build up unseen.
const checkEvery = 50

func (r *newtonRun) iterate(ctx context.Context) (warnings []string, err error) {
	for {
		r.draw.round++
		direction, gap, err := r.direction(ctx)
		if err != nil {
			return nil, err
		}
		next, err := r.search.advance(ctx, r.at, direction)
		if err != nil {
			return nil, err
		}
		if err := r.moveTo(next); err != nil {
			return nil, err
		}

		last := r.draw.round == r.MaxRounds
		if !r.judge.small(gap, r.at) && !last && r.draw.round%checkEvery != 0 {
			continue
		}
		if gap, err = r.check(ctx); err != nil {
			return nil, err
		}
		if r.judge.small(gap, r.at) || r.judge.stalled || last {
			return r.judge.verdict(gap, r.at, r.draw.round)
		}
	}
}

// direction returns the workers' mean direction at the current point, and the gap that
// it shows. If the search has found such directions too short, it allows for that.
func (r *newtonRun) direction(ctx context.Context) ([]float64, size, error) {
	direction, err := r.crew.direction(ctx, r.at.gradient, r.draw)
	if err != nil {
		return nil, size{}, err
	}
	return direction, r.crew.stepSize(r.at.gradient, direction, max(1, r.search.exact)), nil
}

// moveTo takes a step and reports it.
func (r *newtonRun) moveTo(next point) error {
	if r.judge.diverged(next) {
		return fmt.Errorf("%w: the steps diverge; use a safeguard, a shorter step or a larger sketch", fault.ErrNotConverged)
	}
	r.at, r.best = next, r.lower(r.best, next)
	if r.Progress == nil {
		return nil
	}
	return r.Progress(r.crew.solution(next, r.draw.round))
}

// lower returns the point of lower value, or the later if they tie to rounding.
func (r *newtonRun) lower(earlier, later point) point {
	const tie = 1e-12
	if later.value <= earlier.value+tie*r.judge.origin.value {
		return later
	}
	return earlier
}

// check measures the gap again, from a gradient computed on the data. The workers still
// have this round's factors, so that costs one pass. If rounding has built up, the
// search starts over from here, which is iterative refinement.
func (r *newtonRun) check(ctx context.Context) (size, error) {
	updated := r.at
	x, err := r.crew.leastNorm(ctx, updated.x, r.draw)
	if err != nil {
		return size{}, err
	}
	fresh, err := r.crew.evaluate(ctx, x)
	if err != nil {
		return size{}, err
	}
	r.at, r.best, r.checked = fresh, r.lower(r.best, fresh), r.lower(r.checked, fresh)
	direction, gap, err := r.direction(ctx)
	if err != nil {
		return size{}, err
	}
	gap, drifted := r.judge.drifted(updated, fresh, direction, gap)
	if drifted {
		r.search.restart()
		r.best = r.checked
	}
	blur, err := r.crew.blur(ctx, fresh, r.draw, func(s size) bool { return r.judge.small(s, fresh) })
	return r.judge.blurred(gap, blur), err
}
