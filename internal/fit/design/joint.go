package design

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
)

// This file is for a family with several margins.

func each[T, U any](all []T, change func(T) U) []U {
	changed := make([]U, len(all))
	for k, v := range all {
		changed[k] = change(v)
	}
	return changed
}

// Size returns the length of a point.
func (d *Design) Size() int { return d.Margins * (d.Cols + 1) }

// split returns each margin's part of a point.
func (d *Design) split(x []float64) [][]float64 { return slices.Collect(slices.Chunk(x, d.Cols+1)) }

// Split returns each margin's part, with no copy.
func (c Coef) Split() []Coef {
	if c.Intercepts == nil {
		return []Coef{c}
	}
	parts, cols := make([]Coef, len(c.Intercepts)), len(c.X)/len(c.Intercepts)
	for k, intercept := range c.Intercepts {
		parts[k] = Coef{X: c.X[k*cols:][:cols:cols], Intercept: intercept}
	}
	return parts
}

// Join undoes Split for several margins. Only the differences of the intercepts matter, and it makes them add up to zero.
func Join(parts []Coef) (c Coef) {
	c.X = slices.Concat(each(parts, func(part Coef) []float64 { return part.X })...)
	c.Intercepts = each(parts, func(part Coef) float64 { return part.Intercept })
	floats.AddConst(-floats.Sum(c.Intercepts)/float64(len(parts)), c.Intercepts)
	return c
}

// fromOrigin returns a point with a multiple of the Origin added to its intercepts. One margin's is in the frame.
func (d *Design) fromOrigin(x []float64, sign float64) []float64 {
	if d.Margins == 1 {
		return x
	}
	x = slices.Clone(x)
	for k, origin := range d.Origin {
		x[k*(d.Cols+1)+d.Cols] += sign * origin
	}
	return x
}

// SubtractMean makes a point's margins add up to zero, in place.
func (d *Design) SubtractMean(x []float64) {
	mean := make([]float64, d.Cols+1)
	for part := range slices.Chunk(x, len(mean)) {
		floats.Add(mean, part)
	}
	for part := range slices.Chunk(x, len(mean)) {
		floats.AddScaled(part, -1/float64(d.Margins), mean)
	}
}

// Weighed returns the design whose weights are also the curvatures at a point in one margin, counting
// from 1, or their mean over the margins. Its own Hessians take no point.
func (d Design) Weighed(x []float64, class int) *Design {
	d.Lens.Joint, d.Lens.Class = nil, class
	for _, c := range d.ToSource(d.FromFrame(x)).Split() {
		d.Lens.Joint = append(append(d.Lens.Joint, c.X...), c.Intercept)
	}
	return &d
}

// JointGram returns the upper triangle of the loss's Hessian at a point, in some of its elements. It is in scratch space.
func (d *Design) JointGram(ctx context.Context, x []float64, elements []int) (blas64.General, error) {
	order := len(elements)
	if err := memory.Check(fmt.Sprintf("a Hessian of order %d", order), GramValues(d.Workers, float64(order))); err != nil {
		return blas64.General{}, err
	}
	r := d.Request(d.fromOrigin(x, 1))
	r.Op, r.Columns = wire.JointGram, elements
	total, err := d.Total(ctx, r)
	return blas64.General{Rows: order, Cols: order, Stride: order, Data: total.Vector}, err
}
