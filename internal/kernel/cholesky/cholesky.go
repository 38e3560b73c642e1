// Package cholesky factors A = UᵀU in place, in the upper triangle of a row-major
// matrix. It neither reads nor writes the lower triangle.
package cholesky

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/base/stage"
	"github.com/sketchopt/sketchopt/internal/kernel/gemm"
	"github.com/sketchopt/sketchopt/internal/kernel/openblas"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// ErrNotPositiveDefinite is exported by linalg.
var ErrNotPositiveDefinite = errors.New("matrix is not positive definite")

type matrix = simd.Rows[float64]

// A step takes a multiple of minStep rows, which is whole tiles on every CPU.
const minStep, maxStep = 16, 192

// Factor overwrites the upper triangle of a with U.
func Factor(ctx context.Context, threads int, a blas64.General) error {
	// A call to OpenBLAS cannot be cancelled or watched, and gains little on a large matrix.
	const mostForOpenBLAS = 1500
	if a.Rows > mostForOpenBLAS || !openblas.Takes(matrix(a)) {
		return factorWatched(ctx, threads, matrix(a), nil)
	}
	ok := openblas.Cholesky(matrix(a))
	// OpenBLAS lets NaN through.
	for i := range a.Rows {
		ok = ok && usablePivot(a.Data[i*a.Stride+i])
	}
	if !ok {
		return ErrNotPositiveDefinite
	}
	return ctx.Err()
}

// dropped times its floor replaces a pivot, so that its row has no say in the rest.
const dropped = 1e100

// FactorDropping is Factor for a semidefinite matrix. It returns the rows whose pivots were not
// above their floors, and leaves them with a diagonal so large that solutions are zero there.
func FactorDropping(ctx context.Context, threads int, a blas64.General, floors []float64) (rows []int, err error) {
	marks := slices.Clone(floors)
	err = factorWatched(ctx, threads, matrix(a), marks)
	for i, mark := range marks {
		if mark < 0 {
			rows = append(rows, i)
		}
	}
	return rows, err
}

func factorWatched(ctx context.Context, threads int, a matrix, floors []float64) error {
	order := float64(a.Rows)
	progress := stage.Begin(ctx, stage.Cholesky, a.Rows, order*order/3)
	defer progress.End()
	return factorBlocks(ctx, threads, a, floors, func(rows, rest int) {
		progress.Add((math.Pow(float64(rows+rest), 3) - math.Pow(float64(rest), 3)) / order / order)
	})
}

// factorBlocks is the right-looking method. With A = [B C; Cᵀ D], it factors
// B = UᵀU, solves V = U⁻ᵀC, and goes on with D − VᵀV. If there are floors, it drops
// the rows that are not above them, and sets their floors to −1. It calls stepped after each step.
func factorBlocks(ctx context.Context, threads int, a matrix, floors []float64, stepped func(rows, rest int)) error {
	for a.Rows > 2*minStep {
		size := min(maxStep, max(minStep, a.Rows/4/minStep*minStep))
		rest := a.Rows - size
		u, v := a.Block(0, 0, size, size), a.Block(0, size, size, rest)
		if err := factorBlocks(ctx, threads, u, floors, func(int, int) {}); err != nil {
			return err
		}
		if err := solveTransposed(ctx, threads, u, v); err != nil {
			return err
		}
		a, floors = a.Block(size, size, rest, rest), floors[min(size, len(floors)):]
		update := gemm.Gram[float64](view.Dense(v), threads)
		update.Alpha = -1
		if err := update.AddTo(ctx, a); err != nil {
			return err
		}
		stepped(size, rest)
	}
	return factorRows(a, floors)
}

func factorRows(a matrix, floors []float64) error {
	for i := range a.Rows {
		row := a.Row(i)[i:]
		for k := range i {
			above := a.Row(k)[i:]
			floats.AddScaled(row, -above[0], above)
		}
		if len(floors) > 0 && row[0] <= floors[i] {
			row[0], floors[i] = dropped*max(floors[i], 1), -1
		}
		if !usablePivot(row[0]) {
			return ErrNotPositiveDefinite
		}
		row[0] = math.Sqrt(row[0])
		floats.Scale(1/row[0], row[1:])
	}
	return nil
}

// usablePivot also refuses NaN and infinity, one of which any such element of A
// leaves in a pivot.
func usablePivot(p float64) bool { return p > 0 && p <= math.MaxFloat64 }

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
