package solver

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/objective"
)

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
		if -floats.Dot(r.at.Gradient, direction)/2 <= epsilon || r.round >= end {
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
	step, err := line.advanceQuadratic(ctx, r.h, modelAt(r.at), direction, 0)
	if err != nil {
		return nil, nil, err
	}
	here := solutionAt(r.o, r.at, r.round)
	return here.X, r.o.FromFrame(step.X).X, r.report(func() Solution { return here })
}
