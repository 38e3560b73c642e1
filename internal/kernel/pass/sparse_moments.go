package pass

import (
	"context"
	"math"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/twofold"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// A tally is the moments of a column's entries, and the weight of the rows that have
// one. A row's weight is its factor squared.
type tally struct {
	sum                   twofold.Number
	squares, peak, weight float64
}

var tallies scratch.Pool[tally]

func (t *tally) add(v, offset, weight float64) {
	t.sum = t.sum.Add(twofold.Number{High: v})
	t.weight += weight
	v -= offset
	t.squares += v * v
	v = math.Abs(v)
	if v > t.peak {
		t.peak = v
	}
}

func (m Moments) addSparse(ctx context.Context, threads int, a *view.View, sums []twofold.Number) error {
	_, scale := a.Columns()
	offsets := a.Offsets()
	if offsets == nil {
		offsets = scratch.Floats.Zeros(len(m.Sums))
	}
	defer scratch.Floats.Put(offsets)
	return eachPart(ctx, threads, a, 2*len(m.Sums), func(part view.Block, awaitTurn func()) {
		var factors tally
		own := tallies.Zeros(len(m.Sums))
		defer tallies.Put(own)
		for b := range a.SparseBlocks(ctx, part.Row, part.Row+part.Rows) {
			for i, factor := range b.Factors {
				columns, values := b.Row(i)
				weight := factor * factor
				factors.add(factor, 0, weight)
				for e, j := range columns {
					own[j].add(values[e]*scale[j], factor*offsets[j], weight)
				}
			}
		}
		awaitTurn()
		for j, t := range own {
			// The rows with no entry hold minus the offset, times their factors.
			if rest := factors.weight - t.weight; rest > 0 {
				t.squares += offsets[j] * rest * offsets[j]
				t.peak = max(t.peak, math.Abs(offsets[j])*factors.peak)
			}
			sums[j] = sums[j].Add(t.sum).Add(factors.sum.Times(-offsets[j]))
			m.Squares[j] += t.squares
			m.Peaks[j] = max(m.Peaks[j], t.peak)
		}
	})
}
