package solve

import (
	"cmp"
	"context"
	"math"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
)

// A guessed mean may be many spreads out, as that only makes a Gram matrix seem worse conditioned.
const farthestInGram = 100

// gramDraw finds the crew's frame and the squared loss's Hessian in one pass, and returns the
// solution of the normal equations. With probe, it first tries a sample of about 2d rows.
func (c *crew) gramDraw(ctx context.Context, h Hessian, probe bool) (*draw, []float64, error) {
	d := c.Cols
	if err := c.guessFrame(ctx, c.Intercept || h == ReducedGram); err != nil {
		return nil, nil, err
	}
	if probe {
		if err := c.probe(ctx, h); err != nil {
			return nil, nil, err
		}
	}
	g, err := c.gram(ctx, wire.Request{Shift: c.shift, Scale: c.scale}, h, 1)
	if err != nil {
		return nil, nil, err
	}
	m := g.moments()
	if m.Squares[d] == 0 || !c.guessHolds(m, g.weight, farthestInGram) {
		scratch.Floats.Put(g.Data)
		return nil, nil, ErrUnsuited
	}
	c.settle(m, g.weight)

	w := c.newDraw(Sketches{}, 0, 0, point{})
	err = w.useGram(ctx, g, h, true)
	var x []float64
	if err == nil {
		descent := make([]float64, d+1)
		for j := range d {
			descent[j] = -g.at(j, d+1) * (c.scale[j] / g.scale[j]) * (c.scale[d] / g.scale[d])
		}
		x, err = w.direction(ctx, descent)
	}
	if err != nil {
		w.release()
	}
	return w, x, err
}

// probe returns ErrUnsuited if a sample is too ill conditioned for that Gram matrix. It may well
// lack a few directions that A has, such as those of rare categories.
func (c *crew) probe(ctx context.Context, h Hessian) error {
	// A sample understates the least eigenvalue by about this factor.
	const understated, fewLacking = 4, 0.1
	d := c.Cols
	g, err := c.gram(ctx, wire.Request{Shift: c.shift, Scale: c.scale}, h, c.Rows/(2*d))
	if err != nil {
		return unsuitedIfBad(err)
	}
	spread := make([]float64, d)
	for j := range d {
		g.Data[j*(g.Stride+1)] += c.penalty(j)
		spread[j] = math.Sqrt(g.at(j, j))
	}
	if c.Intercept {
		g.centre()
	}
	g.Rows, g.Cols = d, d
	trusted, usable := h.floors()
	partial, err := hessian.Semidefinite(ctx, c.Threads, g.General, spread, min(trusted, 100*usable, leastOfTheRest), 0)
	partial.Release()
	if len(partial.Dependent) > 0 {
		usable = max(usable, leastOfTheRest)
	}
	if err != nil || float64(len(partial.Dependent)) > fewLacking*float64(d) || !(understated*partial.Least > usable) {
		return cmp.Or(ctx.Err(), ErrUnsuited)
	}
	return nil
}
