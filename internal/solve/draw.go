package solve

import (
	"context"
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
)

// A draw is one sketch for each worker, of the Hessian at one point. It has a frame of
// its own, in which the columns of D^½A are centred and have norms of about 1. The
// intercept then stands apart, and needs no sketch.
type draw struct {
	*crew
	Sketches
	seed  uint64
	round int

	// at is the point, and nil if D is just the weights.
	at []float64
	// request describes the Hessian, in the draw's frame.
	request wire.Request
	// mean and unit take the crew's frame to the draw's, and curvature is the Hessian's
	// entry for the intercept.
	mean, unit []float64
	curvature  float64

	// merged, unless it is nil, answers in place of the workers.
	merged hessian.Factor
	// nullNoise is the error of its null vectors, if that has been measured.
	nullNoise float64
	// rough is set if that is only a diagonal, which may make a weak direction far too short.
	rough *roughness
	// voters, once a quorum has answered, says who was in it.
	voters []bool
	// last is the average that the draw gave last.
	last average
}

// damping returns the share of a row's slope that is added to its curvature. Without it, rows that
// have a slope but no curvature could leave the Newton system with no solution.
func (c *crew) damping(at point) float64 {
	const share = 1e-8 // of the mean curvature
	slope := math.Sqrt(at.rows.squaredSlope / c.weight)
	switch {
	case slope == 0:
		return 0
	case at.rows.curvature > 0:
		return share * c.meanCurvature(at) / slope
	}
	return 1 / slope
}

// newDraw describes the Hessian at a point. One with no x stands for the squared loss.
func (c *crew) newDraw(s Sketches, seed uint64, round int, at point) *draw {
	d, mean := c.Cols, c.meanCurvature(at)
	w := &draw{crew: c, Sketches: s, seed: seed, round: round, mean: make([]float64, d), unit: make([]float64, d), curvature: mean * c.weight}
	r := wire.Request{Shift: slices.Clone(c.shift), Scale: slices.Clone(c.scale), Spread: make([]float64, d), Lambda: c.Lambda, Total: c.Rows, Reduced: s.Reduced}
	if !c.Quadratic && at.x != nil {
		w.at, r.At, r.Damping = at.x, slices.Clone(at.x), c.damping(at)
	}
	for j := range d {
		spread := math.Hypot(math.Sqrt(mean)*c.norms[j], math.Sqrt(c.Lambda)*c.scale[j])
		w.unit[j] = InversePowerOfTwo(math.Hypot(spread, math.Sqrt(w.curvature)*c.shift[j]*c.scale[j]))
		r.Scale[j], r.Spread[j] = c.scale[j]*w.unit[j], spread*w.unit[j]
		if r.At == nil {
			continue
		}
		if len(at.rows.columns) > 0 {
			r.Shift[j] += at.rows.columns[j] / w.curvature / c.scale[j]
			w.mean[j] = (r.Shift[j] - c.shift[j]) * c.scale[j]
			r.At[d] += w.mean[j] * at.x[j]
		}
		r.At[j] /= w.unit[j]
	}
	w.request = r
	return w
}

// hessianTimes returns H·p, with the exact Hessian.
func (w *draw) hessianTimes(ctx context.Context, p []float64) ([]float64, error) {
	total, err := w.sum(ctx, wire.Request{Op: wire.HessianProduct, X: p, At: w.at, Damping: w.request.Damping})
	for j := 0; err == nil && j < w.Cols; j++ {
		total.Vector[j] += w.penalty(j) * p[j]
	}
	return total.Vector, err
}

// apply returns the average of what the workers' sketches make of v, in the draw's frame.
func (w *draw) apply(ctx context.Context, op wire.Op, v []float64) ([]float64, error) {
	if w.merged != nil {
		if op == wire.LeastNorm {
			w.merged.LeastNorm(v)
			return v, nil
		}
		return v, w.merged.Solve(ctx, v)
	}
	r := w.request
	r.Op, r.X = op, v
	replies := make([]wire.Reply, w.Workers)
	if err := w.poll(ctx, r, replies, nil); err != nil {
		return nil, err
	}
	w.last, _ = w.average(op, replies)
	for k := range replies {
		wire.Release(&replies[k])
	}
	return w.last.mean, nil
}

// direction returns the average of the workers' sketched Newton directions −Ĥ⁻¹g.
func (w *draw) direction(ctx context.Context, g []float64) ([]float64, error) {
	d := w.Cols
	v := make([]float64, d)
	for j := range v {
		v[j] = (g[j] - w.mean[j]*g[d]) * w.unit[j]
	}
	v, err := w.apply(ctx, wire.Direction, v)
	if err != nil {
		return nil, err
	}
	// The intercept's part is exact, and is stretched as the rest is on average.
	direction := make([]float64, d+1)
	direction[d] = -g[d] / w.curvature * w.last.moments.Theta1
	for j := range d {
		direction[j] = -v[j] * w.unit[j]
		direction[d] -= w.mean[j] * direction[j]
	}
	return direction, nil
}

// leastNorm returns x without its part in the null space, which no gradient shows.
func (w *draw) leastNorm(ctx context.Context, x []float64) ([]float64, error) {
	d := w.Cols
	if w.last.rank == d {
		return x, nil
	}
	v := make([]float64, d)
	for j := range v {
		v[j] = x[j] / w.unit[j]
	}
	v, err := w.apply(ctx, wire.LeastNorm, v)
	if err != nil {
		return nil, err
	}
	least := slices.Clone(x)
	for j := range d {
		least[j] = v[j] * w.unit[j]
		least[d] -= w.mean[j] * (least[j] - x[j])
	}
	return least, nil
}

// trusted returns the draw itself, which has been applied to g, if its directions err on
// the long side and its null space is A's. Otherwise it returns one of which that is true,
// as it is of the exact Hessian.
func (w *draw) trusted(ctx context.Context, g []float64, exact bool) (*draw, error) {
	const tolerable = 2
	t := *w
	if !exact && (w.Inexact || w.last.short > tolerable) {
		t.request.Plain = true
		if _, err := t.direction(ctx, g); err != nil {
			return nil, err
		}
	}
	if exact || w.merged == nil && w.Shard && w.Workers > 1 && t.last.rank < w.Cols {
		_, err := t.merge(ctx)
		return &t, err
	}
	return &t, nil
}
