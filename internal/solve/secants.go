package solve

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// secants are the last steps p, each with the change of the gradient in place of H·p.
type secants []conjugate

func (s *secants) add(from, to point) {
	const most = 10
	c := conjugate{p: along(to.x, -1, from.x), hp: along(to.gradient, -1, from.gradient)}
	c.curvature = floats.Dot(c.p, c.hp)
	if c.curvature > 0 {
		*s = append((*s)[max(0, len(*s)+1-most):], c)
	}
}

// direction is that of L-BFGS, with the draw as its first inverse.
func (s secants) direction(ctx context.Context, w *draw, gradient []float64) ([]float64, error) {
	g, shares := slices.Clone(gradient), make([]float64, len(s))
	for k, c := range slices.Backward(s) {
		shares[k] = floats.Dot(c.p, g) / c.curvature
		floats.AddScaled(g, -shares[k], c.hp)
	}
	direction, err := w.direction(ctx, g)
	if err != nil {
		return nil, err
	}
	if w.rough != nil && len(s) > 0 { // the diagonal's scale is that of the first point
		c := s[len(s)-1]
		back, err := w.direction(ctx, c.hp)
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
