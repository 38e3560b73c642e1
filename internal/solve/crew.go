package solve

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/pass"
	"github.com/sketchopt/sketchopt/internal/scratch"
	"github.com/sketchopt/sketchopt/internal/wire"
)

// A crew puts questions about the whole standardised problem to the workers, and
// combines their replies in the order of the workers. Its points and gradients have
// a number for each column, and then one for the intercept.
type crew struct {
	Problem
	frame
}

// newCrew checks the data, and finds its frame.
func newCrew(ctx context.Context, p Problem) (*crew, error) {
	c := &crew{Problem: p}
	return c, c.standardize(ctx)
}

// send gives r to every worker, as adapt changes it for that worker, and passes each
// reply to receive as it comes.
func (c *crew) send(ctx context.Context, r wire.Request, adapt func(k int, r *wire.Request), receive func(k int, reply wire.Reply) error) error {
	requests := make([][]byte, c.Workers)
	for k := range requests {
		adapt(k, &r)
		requests[k] = wire.Encode(&r)
		defer scratch.Bytes.Put(requests[k])
	}
	return averaging.Gather(ctx, c.Pool, requests, func(k int, message []byte) error {
		defer scratch.Bytes.Put(message)
		var reply wire.Reply
		if err := wire.Decode(&reply, message); err != nil {
			return fmt.Errorf("worker %d: %w", k, err)
		}
		return receive(k, reply)
	})
}

// ask is send, and waits for all the replies.
func (c *crew) ask(ctx context.Context, r wire.Request, adapt func(k int, r *wire.Request)) ([]wire.Reply, error) {
	replies := make([]wire.Reply, c.Workers)
	err := c.send(ctx, r, adapt, func(k int, reply wire.Reply) error {
		replies[k] = reply
		return nil
	})
	if err != nil {
		return nil, err
	}
	return replies, nil
}

// shareRows gives each worker its own part of a pass.
func (c *crew) shareRows(k int, r *wire.Request) { r.First, r.End = c.Share(k) }

// moments returns those of the columns in the current frame, the target last, and the
// sum of the weights.
func (c *crew) moments(ctx context.Context) (m pass.Moments, weight float64, err error) {
	m = pass.NewMoments(c.Cols + 1)
	replies, err := c.ask(ctx, wire.Request{Op: wire.Summarize, Shift: c.shift, Scale: c.scale}, c.shareRows)
	for _, r := range replies {
		m.Merge(pass.Moments{Sums: r.Sums, Squares: r.Squares, Peaks: r.Peaks})
		weight += r.Weight
	}
	return m, weight, err
}

// sum runs a pass in the crew's frame, and adds up the replies.
func (c *crew) sum(ctx context.Context, r wire.Request) (wire.Reply, error) {
	r.Shift, r.Scale = c.shift, c.scale
	replies, err := c.ask(ctx, r, c.shareRows)
	if err != nil {
		return wire.Reply{}, err
	}
	total := replies[0]
	for _, r := range replies[1:] {
		floats.Add(total.Vector, r.Vector)
		floats.Add(total.Sums, r.Sums)
		floats.Add(total.Totals, r.Totals)
		wire.Release(&r)
	}
	if !c.Intercept {
		total.Vector[c.Cols] = 0
	}
	return total, nil
}

// evaluate returns the point x, with its value and gradient computed from the data.
func (c *crew) evaluate(ctx context.Context, x []float64) (point, error) {
	total, err := c.sum(ctx, wire.Request{Op: wire.Gradient, X: x, Centre: c.Intercept && !c.Quadratic})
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

// penalty returns λ in the units of column j.
func (c *crew) penalty(j int) float64 { return c.Lambda * c.scale[j] * c.scale[j] }
