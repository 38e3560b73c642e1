package twofold

import (
	"context"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// Values sets dst to the residual, without its weights, and rounds each element only once. A nil B is zeros.
func (r Residual) Values(ctx context.Context, threads int, dst []float64) error {
	a, x := r.A, r.X
	rows, cols := a.Dims()
	padded := halves(make([]float64, 2*simd.F64.Padded(cols)))
	for j, v := range x[:cols] {
		padded.Set(j, v)
	}
	return parallel.For(ctx, threads, parallel.Chunks(rows, maxBlockRows), func(task int) error {
		first := task * maxBlockRows
		out := dst[first:min(rows, first+maxBlockRows)]
		space := scratch.Floats.Get(2 * maxBlockRows)
		defer scratch.Floats.Put(space)
		z := halves(space)
		if a.IsSparse() {
			for i := range out {
				columns, values := a.Nonzeros(first+i, 0, cols)
				z.Set(i, sparseDot(columns, values, x))
			}
		} else {
			block, release := a.Raw(view.Block{Row: first, Rows: len(out), Cols: cols})
			defer release()
			simd.F64.TwofoldDots(z, block, padded)
		}
		for i := range out {
			sum := z.At(i).Add(x[cols])
			if r.B != nil {
				sum = sum.Add(Number{High: -r.Unit * r.B[first+i]})
			}
			out[i] = sum.Float()
		}
		return nil
	})
}
