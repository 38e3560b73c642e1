package gram

import (
	"context"
	"math"

	"github.com/sketchopt/sketchopt/internal/gemm"
	"github.com/sketchopt/sketchopt/internal/simd"
	"github.com/sketchopt/sketchopt/internal/view"
)

func (r Rows) addDense(ctx context.Context, dst simd.Rows[float64], _ bool, threads int) error {
	const size = 512
	rows, cols := r.A.Dims()
	width := simd.F64.Padded(cols) + simd.F64.Padded(dst.Cols-cols+1)
	block, roots := simd.Rows[float64]{Cols: dst.Cols, Stride: width, Data: make([]float64, min(size, rows)*width)}, make([]float64, size)
	for first := 0; first < rows; first += size {
		block.Rows = min(size, rows-first)
		view.Pack(view.Panels{Data: block.Data, Width: width}, r.A, view.Block{Row: first, Rows: block.Rows, Cols: cols})
		for i := range block.Rows {
			rest := block.Row(i)[cols:]
			if r.Ones {
				rest[0], rest = 1, rest[1:]
			}
			for j := range rest {
				rest[j] = r.B.At(first+i, j)
			}
		}
		whole := view.Dense(block)
		if r.Diagonal != nil {
			r.Diagonal(roots[:block.Rows], first)
			for i, v := range roots[:block.Rows] {
				roots[i] = math.Sqrt(v)
			}
			whole = whole.Weighted(roots)
		}
		if err := gemm.Gram[float64](whole, threads).AddTo(ctx, dst); err != nil {
			return err
		}
	}
	return nil
}
