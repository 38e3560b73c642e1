package solve

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/dist/wire"
)

// focus changes the frame to one that suits the rows that have curvature at a solution.
func (c *crew) focus(ctx context.Context, s Solution) error {
	at, low := append(slices.Clone(s.X), s.Intercept), make([]float64, c.Cols+1)
	clear(c.shift)
	for range 2 { // the second pass makes the means accurate
		m, curvature, err := c.momentsOf(ctx, wire.Request{Shift: c.shift, Scale: c.scale, At: at, Low: low})
		if err != nil {
			return err
		}
		floats.Scale(c.weight/curvature, m.Sums)
		floats.Scale(c.weight/curvature, m.Squares)
		c.settle(m, c.weight)
	}
	return nil
}
