package pass

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// A Point is the operands of one [Fused]. It may have several margins for each row: X and Dst then have a
// vector for each, and Link gets a row's side by side.
type Point struct {
	X, Dst [][]float64
	Totals []float64
	Link   Link
}

// Several is [Fused] for each of some points, as two matrix products that read A from memory once. The
// points have equally many margins and totals. If the first has no Dst, there is no second product.
func Several(ctx context.Context, threads int, a *view.View, points []Point) error {
	margins, each := len(points[0].X), len(points[0].Totals)
	if p := points[0]; len(points)*margins == 1 && p.Dst != nil {
		return Fused(ctx, threads, p.Dst[0], p.Totals, a, p.X[0], p.Link)
	}
	_, cols := a.Dims()
	var xs, dsts [][]float64
	for _, p := range points {
		xs, dsts = append(xs, p.X...), append(dsts, p.Dst...)
	}
	x, sum, totals := newPanels(cols, len(xs)), newPanels(cols, len(dsts)), scratch.Floats.Zeros(len(points)*each)
	defer x.release()
	defer sum.release()
	defer scratch.Floats.Put(totals)
	x.setColumns(threads, xs)
	err := across(ctx, threads, a, x, sum, totals, func(first, rows int, z panels, totals []float64) {
		work := scratch.Floats.Get(margins * (MaxBlock + Spare))
		defer scratch.Floats.Put(work)
		own := simd.Rows[float64]{Rows: rows, Cols: margins, Stride: margins, Data: work[:rows*margins]}
		for k, p := range points {
			z.get(own, k*margins)
			p.Link(first, own.Data, totals[k*each:][:each], work[margins*MaxBlock:])
			z.put(own, k*margins)
		}
	})
	sum.addColumnsTo(threads, dsts)
	for k, p := range points {
		floats.Add(p.Totals, totals[k*each:][:each])
	}
	return err
}

// Product sets dst = A·X. A sparse A stays so.
func Product(ctx context.Context, threads int, dst simd.Rows[float64], a *view.View, x simd.Rows[float64]) error {
	packed := newPanels(x.Rows, x.Cols)
	defer packed.release()
	packed.put(x, 0)
	return across(ctx, threads, a, packed, panels{}, nil, func(first, rows int, z panels, _ []float64) {
		z.get(dst.Block(first, 0, rows, x.Cols), 0)
	})
}

// AddSquares adds the sum of the squares in each column of A·X to dst.
func AddSquares(ctx context.Context, threads int, dst []float64, a *view.View, x simd.Rows[float64]) error {
	packed, squares := newPanels(x.Rows, x.Cols), make([]float64, simd.F64.Padded(x.Cols))
	defer packed.release()
	packed.put(x, 0)
	err := across(ctx, threads, a, packed, panels{}, squares, func(_, rows int, z panels, squares []float64) {
		unwanted := scratch.Floats.Zeros(2 * simd.F64.TileCols)
		defer scratch.Floats.Put(unwanted)
		for k := 0; k < x.Cols; k += simd.F64.TileCols {
			panel, width := z.at(k)
			simd.F64.Moments(unwanted[:width], squares[k:][:width], unwanted[width:][:width], panel[:rows*width])
		}
	})
	floats.Add(dst, squares[:x.Cols])
	return err
}
