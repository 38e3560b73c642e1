package solve

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/gram"
	"github.com/sketchopt/sketchopt/internal/hessian"
	"github.com/sketchopt/sketchopt/internal/memory"
	"github.com/sketchopt/sketchopt/internal/pass"
	"github.com/sketchopt/sketchopt/internal/rng"
	"github.com/sketchopt/sketchopt/internal/scratch"
	"github.com/sketchopt/sketchopt/internal/wire"
)

// A gramMatrix is the upper triangle of that of D^½[A 1 b], in scratch space. It has no b if
// D depends on a point.
type gramMatrix struct {
	blas64.General
	// cols counts those of A, and shift and scale are what they and b were standardised with.
	cols         int
	shift, scale []float64
	// weight and target are exact where the matrix is of reduced precision.
	weight float64
	target pass.Moments
}

func (g gramMatrix) at(i, j int) float64 { return g.Data[i*g.Stride+j] }

// gram returns the Gram matrix that r describes, or an estimate from every step-th row.
func (c *crew) gram(ctx context.Context, r wire.Request, h Hessian, step int) (gramMatrix, error) {
	r.Op, r.Reduced, r.Every, r.Spread = wire.Gram, h == ReducedGram, step, nil
	order := r.GramOrder()
	// Each number is held by its worker, in a message, and here.
	const copies = 3
	if need := copies * float64(c.Workers) * float64(order) * float64(order); !memory.Holds(need) {
		return gramMatrix{}, memory.Check(fmt.Sprintf("a Gram matrix of order %d", order), need)
	}
	total, err := c.total(ctx, r)
	if step > 1 && err == nil {
		floats.Scale(float64(c.Rows)/math.Ceil(float64(c.Rows)/float64(step)), total.Vector)
	}
	g := gramMatrix{
		General: blas64.General{Rows: order, Cols: order, Stride: order, Data: total.Vector},
		cols:    c.Cols, shift: r.Shift, scale: r.Scale, weight: total.Weight, target: pass.Moments{Sums: total.Sums, Squares: total.Squares},
	}
	if len(r.Columns) > 0 {
		g.cols = len(r.Columns)
	}
	return g, err
}

// moments returns those of all the columns and the target, without their peaks.
func (g gramMatrix) moments() pass.Moments {
	d := g.cols
	m := pass.NewMoments(d + 1)
	for j := range d {
		m.Sums[j], m.Squares[j] = g.at(j, d), g.at(j, j)
	}
	if m.Sums[d], m.Squares[d] = g.at(d, d+1), g.at(d+1, d+1); len(g.target.Sums) > 0 {
		m.Sums[d], m.Squares[d] = g.target.Sums[0], g.target.Squares[0]
	}
	return m
}

// centre takes the means out of the columns of A and b. The shifts have left them small.
func (g gramMatrix) centre() {
	d := g.cols
	for i := range d {
		row, mean := g.Data[i*g.Stride:][:g.Cols], g.at(i, d)/g.at(d, d)
		for j := i; j < d; j++ {
			row[j] -= mean * g.Data[j*g.Stride+d]
		}
		if g.Cols > d+1 {
			row[d+1] -= mean * g.at(d, d+1)
		}
	}
}

// factorGram has a draw answer from a Gram matrix of all the columns, which it takes over.
// It returns the least eigenvalue of the equilibrated Hessian, and leaves Aᵀb centred.
func (w *draw) factorGram(ctx context.Context, g gramMatrix) (least float64, err error) {
	d := w.Cols
	space := make([]float64, 2*d)
	ratio, spread := floats.DivTo(space[:d], w.request.Scale[:d], g.scale[:d]), space[d:]
	penalty := func(j int) float64 { return w.Lambda * w.request.Scale[j] * w.request.Scale[j] }
	for j := range d {
		// Rounding is relative to a column as it was multiplied, before it is centred.
		spread[j] = math.Sqrt(g.at(j, j)*ratio[j]*ratio[j] + penalty(j))
	}
	if w.Intercept {
		w.curvature = g.at(d, d)
		for j := range d {
			w.mean[j] = (g.shift[j]-w.shift[j])*w.scale[j] + g.at(j, d)/w.curvature*(w.scale[j]/g.scale[j])
		}
		g.centre()
	}
	for i := range d {
		row := g.Data[i*g.Stride:][i:d]
		for k := range row {
			row[k] *= ratio[i] * ratio[i+k]
		}
		row[0] += penalty(i)
	}
	g.Rows, g.Cols = d, d
	f, least, err := hessian.Cholesky(ctx, w.Threads, g.General, spread)
	w.answerFrom(f)
	return least, err
}

// floors returns those of an equilibrated Gram matrix's least eigenvalue. Rounding cannot have
// given a null vector the first, and down to the second the matrix is worth a check on the data.
func (h Hessian) floors() (trusted, usable float64) {
	if h == ReducedGram {
		_, noise := gram.Reduction(0)
		return 2 * noise, 5e-7
	}
	return 1e-11, 1e-14
}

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
	if m.Squares[d] == 0 || !c.guessHolds(m, g.weight) {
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
