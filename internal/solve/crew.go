package solve

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/twofold"
)

// A crew puts questions about the whole standardised problem to the workers, and
// combines their replies in the order of the workers. Its points and gradients have
// a number for each column, and then one for the intercept.
type crew struct {
	Problem
	frame
	// centres says that a gradient comes with the means that D weights.
	centres bool
	// retargets says that the frame of the columns is known, and only the target's is not.
	retargets bool
	// dependence is the last that a draw has shown, or nil.
	dependence *dependence
}

// newCrew checks the data, and finds its frame.
func newCrew(ctx context.Context, p Problem) (*crew, error) {
	c := &crew{Problem: p, centres: p.Intercept && !p.Quadratic}
	return c, c.standardize(ctx)
}

// An adapter changes a request for worker k, and reports whether it is to be sent.
type adapter func(k int, r *wire.Request) bool

// send gives r to the workers, as adapt changes it for each, and passes each reply to receive
// as it comes.
func (c *crew) send(ctx context.Context, r wire.Request, adapt adapter, receive func(k int, reply wire.Reply) error) error {
	if c.Lone != nil {
		adapt(0, &r)
		reply, err := c.Lone(ctx, r)
		err = cmp.Or(err, ctx.Err())
		if err != nil {
			return err
		}
		return receive(0, reply)
	}
	requests := make([][]byte, c.Workers)
	for k := range requests {
		if adapt(k, &r) {
			requests[k] = wire.Encode(&r)
			defer scratch.Bytes.Put(requests[k])
		}
	}
	return c.Gather(ctx, requests, func(k int, message []byte) error {
		defer scratch.Bytes.Put(message)
		var reply wire.Reply
		r.First, r.End = wire.RowsOf(requests[k])
		if wire.Decode(&reply, message) != nil || !reply.Fits(&r) {
			return wire.ErrUnfit
		}
		return receive(k, reply)
	})
}

// ask is send, and waits for all the replies.
func (c *crew) ask(ctx context.Context, r wire.Request, adapt adapter) ([]wire.Reply, error) {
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
func (c *crew) shareRows(k int, r *wire.Request) bool {
	r.First, r.End = c.Share(k)
	return true
}

// momentsOf returns those of the columns that r describes, the target last, and the sum of
// the weights. A sample of streamed rows is the first of each share.
func (c *crew) momentsOf(ctx context.Context, r wire.Request) (m pass.Moments, weight float64, err error) {
	m, r.Op, r.TargetOnly = pass.NewMoments(c.Cols+1), wire.Summarize, c.retargets
	adapt := c.shareRows
	if step := r.Every; step > 1 && c.Streamed {
		adapt = func(k int, r *wire.Request) bool {
			first, end := c.Share(k)
			r.First, r.End, r.Every = first, first+parallel.Chunks(end-first, step), 0
			return true
		}
	}
	replies, err := c.ask(ctx, r, adapt)
	for _, r := range replies {
		m.Merge(pass.Moments{Sums: r.Sums, Squares: r.Squares, Peaks: r.Peaks})
		weight += r.Weight
	}
	return m, weight, err
}

// total runs a pass, and adds up the replies.
func (c *crew) total(ctx context.Context, r wire.Request) (wire.Reply, error) {
	if c.Lone != nil {
		r.End = c.Rows
		reply, err := c.Lone(ctx, r)
		return reply, cmp.Or(err, ctx.Err())
	}
	replies, err := c.ask(ctx, r, c.shareRows)
	if err != nil {
		return wire.Reply{}, err
	}
	total := replies[0]
	for _, r := range replies[1:] {
		for j, low := range r.Low {
			sum := twofold.Number{High: total.Vector[j], Low: total.Low[j]}.Add(twofold.Number{High: r.Vector[j], Low: low})
			total.Vector[j], total.Low[j] = sum.High, sum.Low
		}
		if len(r.Low) == 0 {
			floats.Add(total.Vector, r.Vector)
		}
		floats.Add(total.Sums, r.Sums)
		floats.Add(total.Squares, r.Squares)
		floats.Add(total.Totals, r.Totals)
		total.Weight += r.Weight
		wire.Release(&r)
	}
	return total, nil
}

// sum is total for a gradient in the crew's frame.
func (c *crew) sum(ctx context.Context, r wire.Request) (wire.Reply, error) {
	r.Shift, r.Scale = c.shift, c.scale
	total, err := c.total(ctx, r)
	if err == nil && !c.Intercept {
		total.Vector[c.Cols] = 0
	}
	return total, err
}
