package design

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// A Point is an iterate in a frame, with an objective's value and gradient there. Its slices are
// never changed.
type Point struct {
	X, Gradient []float64
	Value       float64
	// Fit is xᵀHx.
	Fit float64
	// These are weighted sums over the rows.
	SquaredSlope, Curvature float64
	// Curvatures has each margin's, if there are several. The two above are then means over the margins, and Fit is not found.
	Curvatures []float64
	// Sums is AᵀD·1, for the curvatures D, if that was asked for.
	Sums []float64
	// HeldOut is the loss of the fold that is left out, if the point is from EvaluateAll.
	HeldOut float64
}

// Usable reports whether a point is in the loss's domain, and nothing has overflowed.
func (at Point) Usable() bool {
	return check.Finite(at.Value) && check.Finite(at.Curvature+at.SquaredSlope) && check.Finite(floats.Sum(at.Gradient))
}

// gradient runs a pass whose reply is a gradient in the design's frame.
func (d *Design) gradient(ctx context.Context, r wire.Request) (wire.Reply, error) {
	r.Shift, r.Scale = d.Shift, d.Scale
	total, err := d.Total(ctx, r)
	if err == nil && !d.Intercept {
		total.Vector[d.Cols] = 0
		if len(total.Low) > 0 {
			total.Low[d.Cols] = 0
		}
	}
	return total, err
}

// Evaluate returns the loss at x, with its Sums if they are asked for.
func (d *Design) Evaluate(ctx context.Context, x []float64, sums bool) (Point, error) {
	if d.Margins > 1 || d.shares() && (!d.Intercept || !sums) {
		return d.evaluateOne(ctx, x, false)
	}
	total, err := d.gradient(ctx, wire.Request{Op: wire.Gradient, X: x, Centre: d.Intercept && sums})
	if err != nil {
		return Point{}, err
	}
	return pointOf(x, total), nil
}

// Estimate is Evaluate from every step-th row, with no Sums.
func (d *Design) Estimate(ctx context.Context, x []float64, step int) (Point, error) {
	total, err := d.gradient(ctx, wire.Request{Op: wire.Gradient, X: x, Every: step})
	if err != nil {
		return Point{}, err
	}
	floats.Scale(float64(step), total.Vector)
	floats.Scale(float64(step), total.Totals)
	return pointOf(x, total), nil
}

func pointOf(x []float64, total wire.Reply) Point {
	t := total.Totals
	return Point{
		X: x, Gradient: total.Vector, Value: t[simd.TotalLoss], Fit: t[simd.TotalFit], Sums: total.Sums, HeldOut: t[wire.TotalHeldOut],
		SquaredSlope: t[simd.TotalSquaredSlope], Curvature: t[simd.TotalCurvature],
	}
}

// EvaluatePrecisely returns the loss at x + low, in twice the precision. Rest is what the gradient
// has lost in rounding. Any loss but the squared one needs a frame that changes nothing, and may be
// given a step, after which the gradient is then that of the damped quadratic model.
func (d *Design) EvaluatePrecisely(ctx context.Context, x, low, step []float64, damping float64) (at Point, rest []float64, err error) {
	r := wire.Request{Op: wire.CarefulGradient, At: x, Low: low, X: step, Damping: damping}
	if d.Quadratic {
		r = wire.Request{Op: wire.PreciseGradient, X: x, Low: low}
	}
	total, err := d.gradient(ctx, r)
	switch {
	case err != nil:
		return Point{}, nil, err
	case d.Quadratic:
		return Point{X: x, Gradient: total.Vector[:d.Cols+1], Value: total.Vector[d.Cols+1] / 2}, total.Low, nil
	}
	return pointOf(x, total), total.Low, nil
}

// HessianTimes returns the loss's Hessian times p. The Hessian is that at the point at, or with none
// that of the squared loss.
func (d *Design) HessianTimes(ctx context.Context, p, at []float64, damping float64) ([]float64, error) {
	if d.shares() && d.Quadratic {
		product, err := d.evaluateOne(ctx, p, true)
		return product.Gradient, err
	}
	total, err := d.gradient(ctx, wire.Request{Op: wire.HessianProduct, X: p, At: at, Damping: damping})
	return total.Vector, err
}

// Moves reports whether a step from x changes the margin of some row by more than a tenth. It looks at every sample-th.
func (d *Design) Moves(ctx context.Context, x, step []float64, sample int) (bool, error) {
	total, err := d.Total(ctx, wire.Request{Op: wire.Movement, Shift: d.Shift, Scale: d.Scale, X: step, At: x, Every: sample})
	return total.Weight > 0, err
}

// Stride returns the most that a step from x + low changes any row's margin, as a share of the
// margin if that is over 1.
func (d *Design) Stride(ctx context.Context, x, low, step []float64) (longest float64, err error) {
	replies, err := d.ask(ctx, wire.Request{Op: wire.Stride, Shift: d.Shift, Scale: d.Scale, X: step, At: x, Low: low}, d.shareRows)
	for _, reply := range replies {
		longest = max(longest, reply.Peaks[0])
	}
	return longest, err
}

// Ray counts the rows whose margins a direction changes. Of those, it counts the ones whose losses
// rise far along it, and the ones that it changes through the intercept alone.
func (d *Design) Ray(ctx context.Context, direction []float64) (moved, rising, empty float64, err error) {
	total, err := d.Total(ctx, wire.Request{Op: wire.Ray, Shift: d.Shift, Scale: d.Scale, X: direction})
	if err != nil {
		return 0, 0, 0, err
	}
	return total.Totals[wire.RayMoved], total.Totals[wire.RayRising], total.Totals[wire.RayEmpty], nil
}
