package solver

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/fit/design"
)

// secants are the last steps p, each with the change of the gradient in place of H·p.
type secants []conjugate

const usualSecants = 10

func (s *secants) add(from, to design.Point, most int) {
	c := conjugate{p: along(to.X, -1, from.X), hp: along(to.Gradient, -1, from.Gradient)}
	c.curvature = floats.Dot(c.p, c.hp)
	if c.curvature > 0 {
		*s = append((*s)[max(0, len(*s)+1-most):], c)
	}
}

// An inverse turns a gradient into about −H⁻¹g.
type inverse interface {
	Direction(ctx context.Context, g []float64) ([]float64, error)
}

// direction is the L-BFGS one, with h as its first inverse. With rescale, the last secant sets h's scale.
func (s secants) direction(ctx context.Context, h inverse, gradient []float64, rescale bool) ([]float64, error) {
	g, shares := slices.Clone(gradient), make([]float64, len(s))
	for k, c := range slices.Backward(s) {
		shares[k] = floats.Dot(c.p, g) / c.curvature
		floats.AddScaled(g, -shares[k], c.hp)
	}
	direction, err := h.Direction(ctx, g)
	if err != nil {
		return nil, err
	}
	if rescale && len(s) > 0 {
		c := s[len(s)-1]
		back, err := h.Direction(ctx, c.hp)
		if err != nil {
			return nil, err
		}
		floats.Scale(-c.curvature/floats.Dot(back, c.hp), direction)
	}
	for k, c := range s {
		floats.AddScaled(direction, -shares[k]-floats.Dot(c.hp, direction)/c.curvature, c.p)
	}
	return direction, nil
}
