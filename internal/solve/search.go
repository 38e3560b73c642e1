package solve

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/averaging"
)

// A point is an iterate in the frame, with the objective's value and gradient there.
// Its slices are never changed.
type point struct {
	x, gradient []float64
	value       float64
}

// A search steps along directions of a quadratic objective.
type search struct {
	crew      *crew
	safeguard averaging.Safeguard
	// step is taken when there is no safeguard.
	step float64
	// earlier holds the directions that the next is made conjugate to.
	earlier []conjugate
	// exact is the step that was best along the last direction.
	exact float64
}

// A conjugate is a direction p, with H·p and pᵀHp.
type conjugate struct {
	p, hp     []float64
	curvature float64
}

// maxConjugates bounds the memory of a search.
const maxConjugates = 100

// advance returns the next point. It updates the gradient from H·p, in the one pass
// that also gives the exact step. A gradient computed afresh would carry new rounding
// each time, on which conjugate gradients blow up once they have converged.
func (s *search) advance(ctx context.Context, at point, direction []float64) (point, error) {
	p := s.conjugated(direction, at.gradient)
	hp, err := s.crew.hessianTimes(ctx, p)
	slope, curvature := floats.Dot(at.gradient, p), floats.Dot(p, hp)
	if err != nil || curvature <= 0 {
		return at, err
	}

	s.exact = -slope / curvature
	step := s.exact
	switch s.safeguard {
	case averaging.NoSafeguard:
		step = s.step
	case averaging.ConjugateGradient:
		s.earlier = append(s.earlier[max(0, len(s.earlier)+1-maxConjugates):], conjugate{p, hp, curvature})
	case averaging.LineSearch:
	}
	return point{
		x:        floats.AddScaledTo(make([]float64, len(p)), at.x, step, p),
		gradient: floats.AddScaledTo(make([]float64, len(p)), at.gradient, step, hp),
		value:    at.value + step*(slope+step*curvature/2),
	}, nil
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
