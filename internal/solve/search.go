package solve

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/averaging"
)

// A search steps along directions.
type search struct {
	crew      *crew
	safeguard averaging.Safeguard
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

// advance returns the next point. It takes that step if there is no safeguard.
func (s *search) advance(ctx context.Context, at point, direction []float64, step float64) (point, error) {
	p := s.conjugated(direction, at.gradient)
	switch {
	case s.crew.Quadratic:
		return s.advanceQuadratic(ctx, at, p, step)
	case s.safeguard == averaging.NoSafeguard:
		return s.crew.evaluate(ctx, along(at.x, step, p))
	}
	found, stalled, err := s.crew.lineSearch(ctx, at, p, step)
	if s.stalled = stalled; err != nil || stalled {
		s.restart()
		return found.point, err
	}

	// The change in the gradient stands in for H·p. Once the Hessian has changed, it is
	// no longer conjugate to the earlier directions, and they are of no more use.
	const stale = 0.1
	hp := floats.SubTo(make([]float64, len(p)), found.gradient, at.gradient)
	floats.Scale(1/found.step, hp)
	next := conjugate{p, hp, floats.Dot(p, hp)}
	for i, c := range slices.Backward(s.earlier) {
		if !(math.Abs(floats.Dot(c.p, hp)) <= stale*math.Sqrt(c.curvature)*math.Sqrt(next.curvature)) {
			s.earlier = s.earlier[i+1:]
			break
		}
	}
	s.exact = found.step
	s.remember(next)
	return found.point, nil
}

// advanceQuadratic updates the gradient from H·p, in the one pass that also gives the
// exact step. A gradient computed afresh would carry new rounding each time, on which
// conjugate gradients blow up once they have converged.
func (s *search) advanceQuadratic(ctx context.Context, at point, p []float64, step float64) (point, error) {
	hp, err := s.crew.hessianTimes(ctx, p)
	if err != nil {
		return at, err
	}
	slope, curvature := floats.Dot(at.gradient, p), floats.Dot(p, hp)
	if curvature <= 0 {
		return at, nil
	}
	if s.exact = -slope / curvature; s.safeguard != averaging.NoSafeguard {
		step = s.exact
	}
	s.remember(conjugate{p, hp, curvature})
	return point{
		x:        along(at.x, step, p),
		gradient: along(at.gradient, step, hp),
		value:    at.value + step*(slope+step*curvature/2),
		fit:      at.fit + step*(2*floats.Dot(at.x, hp)+step*curvature),
		rows:     at.rows,
	}, nil
}

// along returns x + step·p.
func along(x []float64, step float64, p []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(p)), x, step, p)
}

func (s *search) remember(c conjugate) {
	if s.safeguard == averaging.ConjugateGradient && c.curvature > 0 {
		s.earlier = append(s.earlier[max(0, len(s.earlier)+1-maxConjugates):], c)
	}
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
