package pass

import (
	"context"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// EachRow visits a copy of every row of a, which lasts for that visit. It is called from
// several goroutines, in any order.
func EachRow(ctx context.Context, threads int, a *view.View, visit func(i int, row []float64)) error {
	const taskElements = 1 << 15
	rows, cols := a.Dims()
	width := simd.F64.Padded(cols)
	size := parallel.Chunks(taskElements, width)
	return parallel.For(ctx, threads, parallel.Chunks(rows, size), func(task int) error {
		b := view.Block{Row: task * size, Rows: min(size, rows-task*size), Cols: cols}
		packed := scratch.Floats.Get(b.Rows * width)
		defer scratch.Floats.Put(packed)
		view.Pack(view.Panels{Data: packed, Width: width}, a, b)
		for i := range b.Rows {
			visit(b.Row+i, packed[i*width:][:cols])
		}
		return nil
	})
}
