package pass

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// acrossSparse leaves A's scale to X and to the sum. Its offsets are one more column, whose entries are the rows' factors.
func acrossSparse(ctx context.Context, threads int, a *view.View, x, sum panels, totals []float64, link blockLink) error {
	k := simd.F64
	rows, cols := a.Dims()
	_, scale := a.Columns()
	offsets, width := a.Offsets(), k.Padded(x.cols)
	defer scratch.Floats.Put(offsets)
	// The sums of the factors' column follow the link's totals.
	space := scratch.Floats.Zeros(2*width + len(totals))
	defer scratch.Floats.Put(space)
	shares, all := space[:width], space[width:]
	changed := cols // rows of X and of the sum
	if a.IsPlainCSR() {
		changed = 0
	}
	x.eachRow(changed, func(j, first int, row []float64) {
		if offsets != nil {
			floats.AddScaled(shares[first:][:len(row)], -offsets[j], row)
		}
		if scale[j] != 1 {
			floats.Scale(scale[j], row)
		}
	})
	size := partRows(a, 2*cols*min(1, sum.cols))
	err := sumParts(ctx, threads, parallel.Chunks(rows, size), sum, all, func(part int, sum panels, all []float64) {
		z := newPanels(MaxBlock, x.cols)
		defer z.release()
		for b := range a.SparseBlocks(ctx, part*size, min(rows, (part+1)*size)) {
			clear(z.data)
			for first := 0; first < x.cols; first += k.TileCols {
				from, width := x.at(first)
				to, _ := z.at(first)
				k.SparseDots(to, width, width, b.Entries(), from)
				if offsets != nil {
					k.SparseDots(to, width, width, b.FactorEntries(), shares[first:])
				}
			}
			link(b.First, len(b.Factors), z, all[:len(totals)])
			for first := 0; first < sum.cols; first += k.TileCols {
				from, width := z.at(first)
				to, _ := sum.at(first)
				k.SparseAddRows(to, width, width, b.Entries(), from)
				if offsets != nil {
					k.SparseAddRows(all[len(totals)+first:], width, width, b.FactorEntries(), from)
				}
			}
		}
	})
	floats.Add(totals, all[:len(totals)])
	sum.eachRow(changed, func(j, first int, row []float64) {
		if scale[j] != 1 {
			floats.Scale(scale[j], row)
		}
		if offsets != nil {
			floats.AddScaled(row, -offsets[j], all[len(totals)+first:][:len(row)])
		}
	})
	return err
}

// eachRow visits the first so many rows of each panel, with the number of its first column.
func (p panels) eachRow(rows int, visit func(i, first int, row []float64)) {
	for first := 0; first < p.cols; first += simd.F64.TileCols {
		panel, width := p.at(first)
		for i := range rows {
			visit(i, first, panel[i*width:][:width])
		}
	}
}
