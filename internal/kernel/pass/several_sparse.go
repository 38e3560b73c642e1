package pass

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// severalSparse keeps the points side by side, so that each entry of A adds one run of numbers.
func severalSparse(ctx context.Context, threads int, a *view.View, points []Point) error {
	_, cols := a.Dims()
	_, scale := a.Columns()
	offsets, n := a.Offsets(), len(points)
	defer scratch.Floats.Put(offsets)
	// The last row of x is the offsets' share of a product, and that of a sum is for the rows' factors.
	x, sum := scratch.Floats.Zeros((cols+1)*n), scratch.Floats.Zeros((cols+1)*n)
	defer scratch.Floats.Put(x)
	defer scratch.Floats.Put(sum)
	for k, p := range points {
		for j, v := range p.X {
			x[j*n+k] = v * scale[j]
		}
		if offsets != nil {
			x[cols*n+k] = floats.Dot(offsets, p.X)
		}
	}
	each := len(points[0].Totals)
	err := eachPart(ctx, threads, a, cols, func(part view.Block, awaitTurn func()) {
		own, totals, work := scratch.Floats.Zeros(len(sum)), scratch.Floats.Zeros(n*each), scratch.Floats.Get((5+n)*MaxBlock)
		defer scratch.Floats.Put(own)
		defer scratch.Floats.Put(totals)
		defer scratch.Floats.Put(work)
		for b := range a.SparseBlocks(ctx, part.Row, part.Row+part.Rows) {
			column, z := work[:len(b.Factors)], work[5*MaxBlock:][:len(b.Factors)*n]
			sparseProducts(z, x, &b)
			for k, p := range points {
				for i := range column {
					column[i] = z[i*n+k]
				}
				p.Link(b.First, column, totals[k*each:][:each], work[MaxBlock:5*MaxBlock])
				for i, v := range column {
					z[i*n+k] = v
				}
			}
			addSparseRows(own, z, &b)
		}
		awaitTurn()
		floats.Add(sum, own)
		addTotals(points, totals)
	})
	for k, p := range points {
		for j := range p.Dst {
			p.Dst[j] += sum[j*n+k] * scale[j]
		}
		if offsets != nil {
			floats.AddScaled(p.Dst, -sum[cols*n+k], offsets)
		}
	}
	return err
}

func sparseProducts(z, x []float64, b *view.SparseRows) {
	n := len(z) / len(b.Factors)
	for i, factor := range b.Factors {
		row := floats.ScaleTo(z[i*n:][:n], -factor, x[len(x)-n:])
		columns, values := b.Row(i)
		for e, j := range columns {
			addScaled(row, values[e], x[j*n:])
		}
	}
}

func addSparseRows(sum, z []float64, b *view.SparseRows) {
	n := len(z) / len(b.Factors)
	for i, factor := range b.Factors {
		row := z[i*n:][:n]
		addScaled(sum[len(sum)-n:], factor, row)
		columns, values := b.Row(i)
		for e, j := range columns {
			addScaled(sum[j*n:][:n], values[e], row)
		}
	}
}

// addScaled is inlined, which on a few numbers is worth more than vectors are.
func addScaled(dst []float64, factor float64, x []float64) {
	for k, v := range x[:len(dst)] {
		dst[k] += factor * v
	}
}
