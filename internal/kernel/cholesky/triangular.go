package cholesky

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

const (
	// taskCols of the solution, which is whole tiles, stay in L2 once packed.
	taskCols = 96
	// minParallelWork is the fewest multiplications that repay a goroutine.
	minParallelWork = 1 << 20
)

// solveTransposed overwrites b with U⁻ᵀb. The order of u is whole tiles.
func solveTransposed(ctx context.Context, threads int, u, b matrix) error {
	// Panel i/TileRows holds what lies above the diagonal block at (i, i).
	k := simd.F64
	above := scratch.Floats.Get(u.Rows * u.Rows)
	defer scratch.Floats.Put(above)
	for i := k.TileRows; i < u.Rows; i += k.TileRows {
		view.Pack(view.Panels{Data: above[i*u.Rows:], Width: k.TileRows}, view.Dense(u), view.Block{Rows: i, Col: i, Cols: k.TileRows})
	}
	if b.Cols < minParallelWork/(u.Rows*u.Rows) {
		threads = 1
	}
	return parallel.For(ctx, threads, parallel.Chunks(b.Cols, taskCols), func(task int) error {
		substitute(u, above, b.Block(0, task*taskCols, b.Rows, min(taskCols, b.Cols-task*taskCols)))
		return nil
	})
}

// substitute solves for a tile's rows at a time, and packs them for the rows below.
func substitute(u matrix, above []float64, b matrix) {
	k, whole := simd.F64, view.Dense(b)
	solved := view.Panels{Data: scratch.Floats.Get(b.Rows * taskCols), Width: k.TileCols, Step: b.Rows * k.TileCols}
	defer scratch.Floats.Put(solved.Data)
	next := matrix{Rows: k.TileRows, Cols: b.Cols, Stride: taskCols, Data: scratch.Floats.Get(k.TileRows * taskCols)}
	defer scratch.Floats.Put(next.Data)

	for i := 0; i < b.Rows; i += k.TileRows {
		block := view.Block{Row: i, Rows: k.TileRows, Cols: b.Cols}
		view.Pack(view.Panels{Data: next.Data, Width: taskCols}, whole, block)
		for j := 0; j < b.Cols; j += k.TileCols {
			k.Tile(next.Data[j:], taskCols, -1, above[i*u.Rows:], 1, k.TileRows, solved.Data[j*b.Rows:][:i*k.TileCols])
		}
		for r := range k.TileRows {
			for q := range r {
				floats.AddScaled(next.Row(r), -u.Row(i + q)[i+r], next.Row(q))
			}
			k.Scale(next.Row(r), 1/u.Row(i + r)[i+r])
			copy(b.Row(i+r), next.Row(r))
		}
		view.Pack(view.Panels{Data: solved.Data[i*k.TileCols:], Width: solved.Width, Step: solved.Step}, whole, block)
	}
}
