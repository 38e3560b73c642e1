package rowset

import (
	"context"
	"math"
	"math/bits"
	"sync/atomic"

	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/linalg"
)

// Digest returns a hash of some rows, which tells a copy that differs by accident. It does not
// depend on the blocks, or on whether they are sparse.
func Digest(ctx context.Context, source linalg.RowSource, first, end, threads int) (uint64, error) {
	var sum atomic.Uint64
	err := Scan(ctx, source, first, end, func(b linalg.RowBlock, start int) error {
		present := make([][]float64, len(vectors))
		for k, v := range vectors {
			present[k] = *v.of(&b)
		}
		begin := func(i int) hash {
			h := hash(start - first + i)
			for k, values := range present {
				v := vectors[k].usual
				if values != nil {
					v = values[i]
				}
				h = h.with(-1-k, v)
			}
			return h
		}
		if b.AllTargets != nil {
			err := pass.EachRow(ctx, threads, view.Of(b.AllTargets), func(i int, row []float64) {
				h := begin(i)
				for j, v := range row {
					h = h.with(-1-len(vectors)-j, v)
				}
				sum.Add(uint64(h))
			})
			if err != nil {
				return err
			}
		}
		a := view.Of(b.Features)
		if !a.IsPlainCSR() {
			return pass.EachRow(ctx, threads, a, func(i int, row []float64) {
				h := begin(i)
				for j, v := range row {
					h = h.with(j, v)
				}
				sum.Add(uint64(h))
			})
		}
		rows, cols := a.Dims()
		for i := range rows {
			h := begin(i)
			columns, values := a.Nonzeros(i, 0, cols)
			for e, j := range columns {
				h = h.with(j, values[e])
			}
			sum.Add(uint64(h))
		}
		return ctx.Err()
	})
	return sum.Load(), err
}

type hash uint64

// with mixes in a value and its column, unless the value is zero.
func (h hash) with(column int, v float64) hash {
	const golden = 0x9e3779b97f4a7c15
	if v == 0 {
		return h
	}
	high, low := bits.Mul64((uint64(h)+uint64(column)*golden)^math.Float64bits(v), golden)
	return hash(high ^ low)
}
