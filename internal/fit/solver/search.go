package solver

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
)

// A search steps along directions.
type search struct {
	safeguard averaging.Safeguard
	// loose says that a step is good enough if it cuts the slope to a share, not to near zero.
	loose bool
	// earlier holds the directions that the next is made conjugate to.
	earlier []conjugate
	// exact is the step that was best along the last direction, if that is known.
	exact float64
	// stalled says that the slope along the last direction was mostly rounding.
	stalled bool
}

// A conjugate is a direction p, with H·p and pᵀHp.
type conjugate struct {
	p, hp     []float64
	curvature float64
}

// maxConjugates bounds the memory of a search.
const maxConjugates = 100

// advance returns the next point, given a Hessian's direction and the step that suits it.
func (s *search) advance(ctx context.Context, h *precond.Hessian, at design.Point, direction []float64, step float64) (next design.Point, err error) {
	switch {
	case h.Quadratic:
		return s.advanceQuadratic(ctx, h, at, direction, step)
	case s.safeguard == averaging.NoSafeguard:
		return h.Evaluate(ctx, along(at.X, step, direction))
	case s.safeguard == averaging.ConjugateGradient:
		direction, err = s.newtonStep(ctx, h, modelAt(at), direction, step)
		if err != nil {
			return at, err
		}
		step = 1
	}
	share := slopeTol
	if s.loose {
		share = looseSlopeTol
	}
	evaluate := func(step float64) (design.Point, error) { return h.Evaluate(ctx, along(at.X, step, direction)) }
	found, stalled, err := lineSearch(evaluate, at, direction, step, share)
	unmoved := func(before, after float64) bool { return math.Abs(after-before) <= leastTol*math.Abs(before) }
	s.stalled = stalled || slices.EqualFunc(at.X, found.X, unmoved)
	if s.safeguard == averaging.LineSearch {
		s.exact = found.step
	}
	return found.Point, err
}

// newtonStep minimises the quadratic model at a Hessian's point, by conjugate gradients with
// the preconditioner's directions. A poor direction, taken as it is, can jam against a barrier.
func (s *search) newtonStep(ctx context.Context, h *precond.Hessian, model design.Point, direction []float64, step float64) ([]float64, error) {
	// It ends when a step's gain, times the number of steps, is this share of all theirs.
	const gainShare, exactSketch = 0.2, 1e-6
	s.restart()
	for steps := 1; ; steps++ {
		next, err := s.advanceQuadratic(ctx, h, model, direction, step)
		gain := model.Value - next.Value
		model = next
		if err != nil || steps == maxConjugates || !(float64(steps)*gain > -gainShare*model.Value) ||
			steps == 1 && math.Abs(s.exact/step-1) < exactSketch {
			return model.X, err
		}
		direction, err = h.Direction(ctx, model.Gradient)
		if err != nil {
			return nil, err
		}
	}
}

// advanceQuadratic updates the gradient from H·p, in the one pass that also gives the
// exact step. A gradient computed afresh would carry new rounding each time, on which
// conjugate gradients blow up once they have converged.
func (s *search) advanceQuadratic(ctx context.Context, h *precond.Hessian, at design.Point, direction []float64, step float64) (design.Point, error) {
	p := s.conjugated(direction, at.Gradient)
	hp, err := h.Times(ctx, p)
	if err != nil {
		return at, err
	}
	slope, curvature := floats.Dot(at.Gradient, p), floats.Dot(p, hp)
	if curvature <= 0 {
		return at, nil
	}
	s.exact = -slope / curvature
	if s.safeguard != averaging.NoSafeguard {
		step = s.exact
	}
	if s.safeguard == averaging.ConjugateGradient {
		s.earlier = append(s.earlier[max(0, len(s.earlier)+1-maxConjugates):], conjugate{p, hp, curvature})
	}
	at.Value += step * (slope + step*curvature/2)
	at.Fit += step * (2*floats.Dot(at.X, hp) + step*curvature)
	at.X, at.Gradient = along(at.X, step, p), along(at.Gradient, step, hp)
	return at, nil
}

// modelAt returns the start of a quadratic model about a point, whose X is the step from it.
func modelAt(at design.Point) design.Point {
	return design.Point{X: make([]float64, len(at.X)), Gradient: at.Gradient}
}

// along returns x + step·p.
func along(x []float64, step float64, p []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(p)), x, step, p)
}

// conjugated makes a direction conjugate to the earlier ones. The preconditioner is
// new in every round, so conjugacy to the last would not carry over to the rest.
func (s *search) conjugated(direction, gradient []float64) []float64 {
	p := slices.Clone(direction)
	for _, c := range s.earlier {
		floats.AddScaled(p, -floats.Dot(p, c.hp)/c.curvature, c.p)
	}
	// The slope stays as it was, unless what is left of the gradient is rounding.
	if floats.Dot(gradient, p) > floats.Dot(gradient, direction)/2 {
		s.restart()
		return direction
	}
	return p
}

func (s *search) restart() { s.earlier = nil }
