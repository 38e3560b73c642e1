package twofold

import (
	"context"

	"github.com/sketchopt/sketchopt/internal/parallel"
	"github.com/sketchopt/sketchopt/internal/view"
)

// A Residual is r = A·x + c − unit·b, with a weight for each row.
type Residual struct {
	// A is neither shifted nor scaled, either of which would round.
	A *view.View
	// X has x, and then c.
	X []Number
	// Weights is nil for ones, and Unit is a power of two.
	B, Weights []float64
	Unit       float64
}

// A part has about this many elements, and a copy of a block about that many.
const partElements, blockElements = 1 << 18, 1 << 12

// AddSums adds AᵀW·r to sums, and then 1ᵀW·r and rᵀW·r.
func (r Residual) AddSums(ctx context.Context, threads int, sums []Number) error {
	const leastRows = 16
	rows, cols := r.A.Dims()
	size := max(leastRows, partElements/cols)
	if r.A.IsSparse() {
		size = max(cols, partElements/leastRows)
	}
	if rows <= size {
		r.addRows(sums, 0, rows)
		return ctx.Err()
	}
	return parallel.Sum(ctx, threads, 1, parallel.Chunks(rows, size), func(_, part int, awaitTurn func()) error {
		own := make([]Number, len(sums))
		r.addRows(own, part*size, min(rows, (part+1)*size))
		awaitTurn()
		for j, sum := range own {
			sums[j] = sums[j].Add(sum).Normal()
		}
		return nil
	})
}

func (r Residual) addRows(sums []Number, first, end int) {
	_, cols := r.A.Dims()
	if r.A.IsSparse() {
		for i := first; i < end; i++ {
			columns, values := r.A.Nonzeros(i, 0, cols)
			var margin Number
			for e, j := range columns {
				margin = margin.Add(r.X[j].Times(values[e]))
			}
			slope := r.slope(sums[cols:], i, margin)
			for e, j := range columns {
				sums[j] = sums[j].Add(slope.Times(values[e]))
			}
		}
		return
	}
	x, own := r.X[:cols], sums[:cols]
	for size := parallel.Chunks(blockElements, cols); first < end; first += size {
		block, release := r.A.Raw(view.Block{Row: first, Rows: min(size, end-first), Cols: cols})
		for i := range block.Rows {
			row := block.Row(i)[:cols]
			var margin Number
			for j, v := range row {
				margin = margin.Add(x[j].Times(v))
			}
			slope := r.slope(sums[cols:], first+i, margin)
			for j, v := range row {
				own[j] = own[j].Add(slope.Times(v))
			}
		}
		release()
	}
}

// slope returns the weighted residual of row i, given its part of A·x, and adds the row to
// the last two sums.
func (r *Residual) slope(totals []Number, i int, margin Number) Number {
	residual := margin.Add(r.X[len(r.X)-1]).Add(Number{High: -r.Unit * r.B[i]}).Normal()
	slope := residual
	if r.Weights != nil {
		if r.Weights[i] == 0 { // even an infinite residual counts for nothing
			return Number{}
		}
		slope = residual.Times(r.Weights[i])
	}
	totals[0] = totals[0].Add(slope)
	totals[1].High += slope.High * residual.High
	return slope
}
