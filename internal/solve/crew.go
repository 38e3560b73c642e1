package solve

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/pass"
	"github.com/sketchopt/sketchopt/internal/rng"
	"github.com/sketchopt/sketchopt/internal/wire"
)

// A crew puts questions about the whole standardised problem to the workers, and
// combines their replies in the order of the workers. Its points and gradients have
// a number for each column, and then one for the intercept.
type crew struct {
	Problem
	frame
	// weight is the Hessian's entry for the intercept, from the last gradient.
	weight float64
	// rank is the least that the workers found in the last round.
	rank int
}

// ask sends r to every worker, as adapt changes it for that worker.
func (c *crew) ask(ctx context.Context, r wire.Request, adapt func(k int, r *wire.Request)) ([]wire.Reply, error) {
	r.Shift, r.Scale, r.End = c.shift, c.scale, c.Rows
	requests := make([][]byte, c.Workers)
	for k := range requests {
		adapt(k, &r)
		requests[k] = wire.Encode(&r)
	}
	messages, err := averaging.Gather(ctx, c.Pool, requests)
	if err != nil {
		return nil, err
	}
	replies := make([]wire.Reply, c.Workers)
	for k := range replies {
		if err := wire.Decode(&replies[k], messages[k]); err != nil {
			return nil, fmt.Errorf("worker %d: %w", k, err)
		}
	}
	return replies, nil
}

// shareRows gives each worker its own part of a pass.
func (c *crew) shareRows(k int, r *wire.Request) {
	start := func(k int) int { return k*(c.Rows/c.Workers) + min(k, c.Rows%c.Workers) }
	r.First, r.End = start(k), start(k+1)
}

// moments returns those of the columns in the current frame, the target last.
func (c *crew) moments(ctx context.Context) (pass.Moments, error) {
	m := pass.NewMoments(c.Cols + 1)
	replies, err := c.ask(ctx, wire.Request{Op: wire.Summarize}, c.shareRows)
	for _, r := range replies {
		m.Merge(pass.Moments{Sums: r.Sums, Squares: r.Squares, Peaks: r.Peaks})
	}
	return m, err
}

// sum runs a pass at x, and adds the penalty's share.
func (c *crew) sum(ctx context.Context, op wire.Op, x []float64) (wire.Reply, error) {
	total := wire.Reply{Vector: make([]float64, len(x))}
	replies, err := c.ask(ctx, wire.Request{Op: op, X: x}, c.shareRows)
	for _, r := range replies {
		floats.Add(total.Vector, r.Vector)
		total.Value += r.Value
		total.Weight += r.Weight
	}
	for j, penalty := range c.penalty {
		total.Vector[j] += penalty * x[j]
		total.Value += penalty * x[j] * x[j] / 2
	}
	if !c.Intercept {
		total.Vector[c.Cols] = 0
	}
	return total, err
}

// evaluate returns the point x, with its value and gradient computed from the data.
func (c *crew) evaluate(ctx context.Context, x []float64) (point, error) {
	total, err := c.sum(ctx, wire.Gradient, x)
	c.weight = total.Weight
	return point{x: x, gradient: total.Vector, value: total.Value}, err
}

// hessianTimes returns H·p.
func (c *crew) hessianTimes(ctx context.Context, p []float64) ([]float64, error) {
	total, err := c.sum(ctx, wire.HessianProduct, p)
	return total.Vector, err
}

// A draw names one sketch for each worker.
type draw struct {
	rows  int
	seed  uint64
	round int
}

// mean returns the mean of what the workers' sketches make of v. It leaves the
// intercept as it is.
func (c *crew) mean(ctx context.Context, op wire.Op, v []float64, s draw) ([]float64, error) {
	request := wire.Request{Op: op, X: v[:c.Cols], SketchRows: s.rows, Penalty: c.penalty, Spread: c.spread}
	replies, err := c.ask(ctx, request, func(k int, r *wire.Request) { r.Seed = rng.Derive(s.seed, s.round, k) })
	if err != nil {
		return nil, err
	}
	mean := append(make([]float64, c.Cols, len(v)), v[c.Cols])
	c.rank = c.Cols
	for _, r := range replies {
		floats.AddScaled(mean[:c.Cols], 1/float64(len(replies)), r.Vector)
		c.rank = min(c.rank, r.Rank)
	}
	return mean, nil
}

// direction returns the mean of the workers' sketched Newton directions −Ĥ⁻¹g. The
// columns are centred, so the intercept stands apart and needs no sketch.
func (c *crew) direction(ctx context.Context, g []float64, s draw) ([]float64, error) {
	direction, err := c.mean(ctx, wire.Direction, g, s)
	if err != nil {
		return nil, err
	}
	direction[c.Cols] /= c.weight
	floats.Scale(-1, direction)
	return direction, nil
}

// leastNorm returns x without the part in the null space that rounding has given it.
// No gradient shows that part.
func (c *crew) leastNorm(ctx context.Context, x []float64, s draw) ([]float64, error) {
	if c.rank == c.Cols {
		return x, nil
	}
	return c.mean(ctx, wire.LeastNorm, x, s)
}
