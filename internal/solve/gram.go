package solve

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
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
	m.Sums[d], m.Squares[d] = g.at(d, d+1), g.at(d+1, d+1)
	if len(g.target.Sums) > 0 {
		m.Sums[d], m.Squares[d] = g.target.Sums[0], g.target.Squares[0]
	}
	return m
}

// centre takes the means out of the columns of A and b. The shifts have left them small.
func (g gramMatrix) centre() {
	d := g.cols
	sums := make([]float64, d)
	for j := range sums {
		sums[j] = g.at(j, d)
	}
	for i, sum := range sums {
		row, mean := g.Data[i*g.Stride:][:g.Cols], sum/g.at(d, d)
		floats.AddScaled(row[i:d], -mean, sums[i:])
		if g.Cols > d+1 {
			row[d+1] -= mean * g.at(d, d+1)
		}
	}
}

// hessianOf turns a Gram matrix of all the columns into the draw's Hessian, in place, and gives
// the draw its means. It leaves Aᵀb centred.
func (w *draw) hessianOf(g gramMatrix) (h blas64.General, spread []float64) {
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
	return g.General, spread
}

// useCholesky has a draw answer from a Hessian, which it takes over. It returns the least
// eigenvalue of that, once it is divided by the spreads.
func (w *draw) useCholesky(ctx context.Context, h blas64.General, spread []float64) (least float64, err error) {
	f, least, err := hessian.Cholesky(ctx, w.Threads, h, spread)
	w.answerFrom(f)
	return least, err
}
