package svd

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// rows is the matrix (A − means)·scale, whose Frobenius norm is norm. The design's frame takes away means that would
// cost digits. What is left of them, times the scale, goes with a column of ones.
type rows struct {
	*design.Design
	// means and left are nil if nothing is centred.
	means, left []float64
	scale, norm float64
}

// newRows checks the data, and sets the frame. A frame that changes nothing is read fastest.
func newRows(ctx context.Context, d *design.Design) (*rows, error) {
	const (
		extreme    = 1e30 // as the method takes fourth powers
		farthest   = 30   // times the spread, for means that stay in the data
		mostShifts = 3    // a constant column's first mean may be a rounding off, and that may dwarf the rest
	)
	a := &rows{Design: d, scale: 1}
	d.Frame = design.NewFrame(d.Cols)
	for shifts := 0; ; {
		m, count, err := d.Moments(ctx, d.Request(nil))
		switch {
		case err != nil:
			return nil, err
		case count != float64(d.Rows):
			return nil, wire.ErrWeighted
		}
		m = m.Slice(0, d.Cols)
		if peak := floats.Max(m.Peaks); peak > extreme || peak > 0 && peak < 1/extreme {
			factor := design.InversePowerOfTwo(peak)
			a.scale *= factor
			if !check.Finite(peak + a.scale) {
				return nil, fault.Input("the matrix is too near the limits of float64: rescale it")
			}
			floats.Scale(factor, d.Scale[:d.Cols])
			continue
		}
		if !d.Intercept {
			a.norm = math.Sqrt(floats.Sum(m.Squares))
			return a, nil
		}
		a.left = floats.ScaleTo(make([]float64, d.Cols), 1/count, m.Sums)
		a.means = make([]float64, d.Cols)
		for j, left := range a.left {
			a.means[j], m.Squares[j] = d.Shift[j]+left/a.scale, max(0, m.Squares[j]-left*m.Sums[j])
		}
		if shifts == mostShifts || floats.Dot(a.left, m.Sums) <= farthest*farthest*floats.Max(m.Squares) {
			a.norm = math.Sqrt(floats.Sum(m.Squares))
			return a, nil
		}
		shifts, a.scale, d.Frame = shifts+1, 1, design.NewFrame(d.Cols)
		copy(d.Shift, a.means)
	}
}

// operator returns the one that takes a pass.
func (a *rows) operator() operator {
	return operator{apply: a.normal, cost: a.Shape.Normal, dear: a.Shape.Evicted || !a.Shape.Sparse && a.Rows >= a.Cols}
}

// normal returns the product of a block, whose spare row it borrows for the column of ones.
func (a *rows) normal(ctx context.Context, x matrix) (matrix, error) {
	r, ones := a.Request(nil), x.Data[a.Cols*x.Stride:][:x.Cols]
	defer clear(ones)
	for j, mean := range a.left {
		floats.AddScaled(ones, -mean, x.Row(j))
	}
	r.Op, r.X = wire.Normal, x.Data[:(a.Cols+1)*x.Stride]
	total, err := a.Total(ctx, r)
	if err != nil {
		return matrix{}, err
	}
	w := x
	w.Data = total.Vector
	w.Data = append(w.Data, make([]float64, len(x.Data)-len(w.Data))...) // for which there is mostly room
	sums := w.Data[a.Cols*x.Stride:][:x.Cols]
	for j, mean := range a.left {
		floats.AddScaled(w.Row(j), -mean, sums)
	}
	clear(sums)
	return w, nil
}

// gramShape is that of the Gram matrix, as rows.
func (a *rows) gramShape() design.Shape {
	cols := float64(a.Cols)
	return design.Shape{Rows: cols, Cols: cols, Elements: cols * cols / 2}
}

// gramCost returns that of finding so many values from the Gram matrix, and whether there is room for it.
func (a *rows) gramCost(rank int) (cost float64, possible bool) {
	const steps = 30
	shape := a.Shape.Cached()
	cost = shape.Gram(false) - design.CholeskyCost(shape.Cols) + shape.Messages(a.Workers) + shape.Normal(rank)
	return cost + a.gramShape().Normal(steps*unit+3*rank), memory.Holds(2 * design.GramValues(a.Workers, shape.Cols+2))
}

// gram returns an operator that holds the Gram matrix.
func (a *rows) gram(ctx context.Context) (_ operator, release func(), err error) {
	frame := design.NewFrame(a.Cols)
	copy(frame.Shift, a.means)
	copy(frame.Scale, a.Scale)
	g, err := a.Gram(ctx, frame.Request(nil), false, 1)
	if err != nil {
		return operator{}, nil, err
	}
	if a.Intercept {
		g.Centre(ctx)
	}
	whole, err := g.Symmetric(ctx, a.Cols)
	held := view.Dense(matrix(whole))
	return operator{cost: a.gramShape().Normal, apply: func(ctx context.Context, x matrix) (matrix, error) {
		w := newBlock(a.Cols, x.Cols)
		return w, pass.Product(ctx, a.Threads, w, held, x)
	}}, func() { scratch.Floats.Put(g.Data) }, err
}
