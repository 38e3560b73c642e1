package solve

import (
	"context"

	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/twofold"
)

// evaluate returns the point x, with its value and gradient computed from the data.
func (c *crew) evaluate(ctx context.Context, x []float64) (point, error) {
	total, err := c.sum(ctx, wire.Request{Op: wire.Gradient, X: x, Centre: c.Intercept && c.centres})
	if err != nil {
		return point{}, err
	}
	t := total.Totals
	at := point{x: x, gradient: total.Vector, value: t[wire.TotalLoss], fit: t[wire.TotalFit], rows: rowSums{
		squaredSlope: t[wire.TotalSquaredSlope], curvature: t[wire.TotalCurvature], rootCurvature: t[wire.TotalRootCurvature], columns: total.Sums,
	}}
	for j, v := range x[:c.Cols] {
		penalty := c.penalty(j)
		at.fit += penalty * v * v
		if c.Centre != nil {
			v -= c.Centre[j] / c.scale[j]
		}
		at.gradient[j] += penalty * v
		at.value += penalty * v * v / 2
	}
	return at, nil
}

// evaluatePrecisely is evaluate for the squared loss at x + low, with no rounding until the
// gradient's terms have cancelled.
func (c *crew) evaluatePrecisely(ctx context.Context, x, low []float64) (point, error) {
	d := c.Cols
	total, err := c.sum(ctx, wire.Request{Op: wire.PreciseGradient, X: x, Low: low})
	if err != nil {
		return point{}, err
	}
	at := point{x: x, gradient: total.Vector[:d+1], value: total.Vector[d+1] / 2}
	for j, v := range x[:d] {
		pull := twofold.Number{High: v, Low: low[j]}.Times(c.penalty(j))
		at.gradient[j] = pull.Add(twofold.Number{High: at.gradient[j], Low: total.Low[j]}).Float()
		at.value += pull.High * v / 2
	}
	if c.Intercept {
		at.gradient[d] += total.Low[d]
	}
	return at, nil
}

// penalty returns λ in the units of column j.
func (c *crew) penalty(j int) float64 { return c.Lambda * c.scale[j] * c.scale[j] }
