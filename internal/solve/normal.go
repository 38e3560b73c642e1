package solve

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/gram"
	"github.com/sketchopt/sketchopt/internal/hessian"
	"github.com/sketchopt/sketchopt/internal/rng"
	"github.com/sketchopt/sketchopt/internal/scratch"
	"github.com/sketchopt/sketchopt/internal/wire"
)

// floors returns those of an equilibrated Gram matrix's least eigenvalue. Rounding cannot have
// given a null vector the first, and down to the second the matrix is worth a check on the data.
func (h Hessian) floors() (trusted, usable float64) {
	if h == ReducedGram {
		_, noise := gram.Reduction(0)
		return 2 * noise, 5e-7
	}
	return 1e-11, 1e-14
}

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
	least, err := w.factorGram(ctx, g)
	if trusted, usable := h.floors(); err == nil && !(least > trusted) {
		if err = ErrUnsuited; least > usable {
			err = w.checkFaithful(ctx)
		}
	}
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

// probe returns ErrUnsuited if a sample is too ill conditioned for that Gram matrix. A column
// that few of the sample's rows make up says nothing of the rest, and is left out.
func (c *crew) probe(ctx context.Context, h Hessian) error {
	// A sample understates the least eigenvalue by about this factor.
	const understated, fewRows = 4, 20
	d, step := c.Cols, c.Rows/(2*c.Cols)
	raw := wire.Request{Shift: make([]float64, d+1), Scale: c.scale, Every: step}
	m, _, err := c.momentsOf(ctx, raw)
	if err != nil {
		return unsuitedIfBad(err)
	}
	g, err := c.gram(ctx, wire.Request{Shift: c.shift, Scale: c.scale}, h, step)
	if err != nil {
		return unsuitedIfBad(err)
	}
	if c.Intercept {
		g.centre()
	}
	spread := make([]float64, d)
	for j := range d {
		diagonal := &g.Data[j*(g.Stride+1)]
		if *diagonal += c.penalty(j); fewRows*m.Peaks[j]*m.Peaks[j] >= m.Squares[j] && m.Sums[j]*m.Sums[j] <= fewRows*m.Squares[j] || *diagonal <= 0 {
			*diagonal += max(*diagonal, 1)
		}
		spread[j] = math.Sqrt(*diagonal)
	}
	g.Rows, g.Cols = d, d
	f, least, err := hessian.Cholesky(ctx, c.Threads, g.General, spread)
	f.Release()
	if _, usable := h.floors(); err == nil && !(understated*least > usable) {
		return ErrUnsuited
	}
	return err
}

// checkFaithful returns ErrUnsuited unless the factor's steps remove every part of a random
// error. A part in A's null space, which rounding has hidden from the factor, would stay.
func (w *draw) checkFaithful(ctx context.Context) error {
	const gone, leastGain = 1e-5, 10
	d := w.Cols
	// The error e is the factor's inverse times g, so that eᵀg is its squared size.
	g := make([]float64, d+1)
	rng.New(0, rng.Probes, 0).Normals(g[:d], 0, make([]uint32, d+2))
	w.merged.(hessian.Triangular).MulTransposed(g[:d])
	floats.Div(g[:d], w.unit)
	for before := math.Inf(1); ; {
		e, err := w.direction(ctx, g)
		if err != nil {
			return err
		}
		size := math.Sqrt(math.Abs(floats.Dot(e, g)))
		if size <= gone {
			return nil
		}
		if !(size < before/leastGain) {
			return ErrUnsuited
		}
		he, err := w.hessianTimes(ctx, e)
		if err != nil {
			return err
		}
		floats.Add(g, he)
		before = size
	}
}
