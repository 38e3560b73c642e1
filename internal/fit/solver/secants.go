package solver

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
)

// secants are the last steps p, each with the change of the gradient in place of H·p.
type secants []conjugate

func (s *secants) add(from, to design.Point) {
	const most = 10
	c := conjugate{p: along(to.X, -1, from.X), hp: along(to.Gradient, -1, from.Gradient)}
	c.curvature = floats.Dot(c.p, c.hp)
	if c.curvature > 0 {
		*s = append((*s)[max(0, len(*s)+1-most):], c)
	}
}

// direction is the L-BFGS one, with the preconditioner as its first inverse.
func (s secants) direction(ctx context.Context, h *precond.Hessian, gradient []float64) ([]float64, error) {
	g, shares := slices.Clone(gradient), make([]float64, len(s))
	for k, c := range slices.Backward(s) {
		shares[k] = floats.Dot(c.p, g) / c.curvature
		floats.AddScaled(g, -shares[k], c.hp)
	}
	direction, err := h.Direction(ctx, g)
	if err != nil {
		return nil, err
	}
	if h.Quality().Rough && len(s) > 0 { // the diagonal's scale is that of the first point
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
