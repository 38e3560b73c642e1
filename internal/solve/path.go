package solve

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/averaging"
)

// A Path follows the minimum of a problem as its penalty grows, as a barrier method does.
type Path struct{ run *newtonRun }

// Follow checks the data, and returns a path at its start.
func (m Newton) Follow(ctx context.Context, p Problem, control Control) (Path, error) {
	r, err := m.start(ctx, p, control)
	return Path{r}, err
}

// Rounds returns how many have been begun.
func (p Path) Rounds() int { return p.run.round }

// Centre steps toward the minimum for a penalty, until the paper's test −gᵀΔ/2 ≤ epsilon
// holds, or for at most that many rounds. It returns the point, and the step not taken.
func (p Path) Centre(ctx context.Context, lambda, epsilon float64, rounds int) (x, delta []float64, err error) {
	r := p.run
	if r.crew.Lambda != lambda {
		r.crew.Lambda = lambda
		r.at, err = r.crew.evaluate(ctx, r.at.x)
		if err != nil {
			return nil, nil, err
		}
	}
	r.judge.start = r.at
	for end := min(r.round+rounds, r.MaxRounds); ; {
		direction, err := r.direction(ctx)
		if err != nil {
			return nil, nil, err
		}
		if -floats.Dot(r.at.gradient, direction)/2 <= epsilon || r.round >= end {
			return p.stop(ctx, direction)
		}
		if err := r.advance(ctx, direction); err != nil {
			return nil, nil, err
		}
		if r.search.stalled {
			end = r.round
		}
	}
}

// stop cuts the last direction to its best length, as a poor sketch's is far too long.
func (p Path) stop(ctx context.Context, direction []float64) (x, delta []float64, err error) {
	r, line := p.run, search{safeguard: averaging.LineSearch}
	step, err := line.advanceQuadratic(ctx, r.draw, r.at.model(), direction, 0)
	here := r.crew.solution(r.at, r.round)
	if err == nil && r.Progress != nil {
		err = r.Progress(here)
	}
	return here.X, r.crew.solution(step, 0).X, err
}
