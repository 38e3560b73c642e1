package pass

import (
	"context"
	"slices"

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

// Normal adds BᵀB·X to dst, where B is A with a last column of ones. It reads A from memory once.
func Normal(ctx context.Context, threads int, dst simd.Rows[float64], a *view.View, x simd.Rows[float64]) error {
	cols, width := x.Rows-1, simd.F64.Padded(x.Cols)
	space := scratch.Floats.Zeros(2 * width)
	defer scratch.Floats.Put(space)
	// Copying one panel would cost as much as its product with a very sparse A.
	packed, sum := panels{x.Data, cols, x.Cols}, panels{dst.Data[:cols*dst.Stride], cols, x.Cols}
	if !a.IsPlainCSR() || width > simd.F64.TileCols || x.Stride != width || dst.Stride != width {
		packed, sum = newPanels(cols, x.Cols), newPanels(cols, x.Cols)
		defer packed.release()
		defer sum.release()
		packed.put(x.Block(0, 0, cols, x.Cols), 0)
		defer sum.exchange(dst.Block(0, 0, cols, x.Cols), 0, addRows)
	}
	last, totals, zeros := space[:width], space[width:], make([]float64, width)
	copy(last, x.Row(cols))
	shifted := slices.ContainsFunc(last, func(v float64) bool { return v != 0 })
	err := across(ctx, threads, a, packed, sum, totals, func(_, rows int, z panels, totals []float64) {
		_, ones := view.Identity(rows)
		for k := 0; k < x.Cols; k += simd.F64.TileCols {
			panel, width := z.at(k)
			for i := 0; shifted && i < rows; i++ {
				floats.Add(panel[i*width:][:width], last[k:][:width])
			}
			simd.F64.AddRows(totals[k:], simd.Rows[float64]{Rows: rows, Cols: width, Stride: width, Data: panel}, zeros, ones[:rows])
		}
	})
	floats.Add(dst.Row(cols), totals[:x.Cols])
	return err
}
