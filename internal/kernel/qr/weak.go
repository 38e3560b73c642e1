package qr

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/kernel/gemm"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

const (
	// A Gram matrix resolves pivots down to this share of the first, with digits to spare.
	resolved = 1e-5
	// panelPivots are taken between updates of the Gram matrix.
	panelPivots = 64
)

// weakColumns returns, in order, the columns that pivoted Cholesky leaves when its diagonal falls
// to the cutoff, or is no longer resolved. It overwrites the upper triangle of a Gram matrix.
func weakColumns(ctx context.Context, threads int, gram matrix, cutoff float64) ([]int, error) {
	left, squares := parallel.Indices(gram.Rows), make([]float64, gram.Rows)
	for j := range squares {
		squares[j] = gram.Row(j)[j]
	}
	floor := max(cutoff*cutoff, resolved*resolved*floats.Max(squares))
	panel := simd.Zeros(min(panelPivots, gram.Rows), gram.Rows)
	for {
		panel.Cols = len(left)
		taken := takePivots(panel, gram, squares, floor)
		kept := others(len(left), taken)
		gather(left, left, kept)
		gather(squares, squares, kept)
		left, squares = left[:len(kept)], squares[:len(kept)]
		if len(taken) < panel.Rows || len(kept) == 0 {
			return left, ctx.Err()
		}
		for i := range panel.Rows {
			gather(panel.Row(i), panel.Row(i), kept)
		}
		for k := 0; k < len(kept) && ctx.Err() == nil; k++ {
			gather(gram.Row(k)[k:], gram.Row(kept[k]), kept[k:])
		}
		gram, panel.Cols = gram.Block(0, 0, len(kept), len(kept)), len(kept)
		update := gemm.Gram[float64](view.Dense(panel), threads)
		update.Alpha = -1
		if err := update.AddTo(ctx, gram); err != nil {
			return nil, err
		}
	}
}

// takePivots fills the panel with rows of the Cholesky factor, while the greatest of the
// squares that are left on the diagonal is above the floor. It returns their columns, in order.
func takePivots(panel, gram matrix, squares []float64, floor float64) (taken []int) {
	for k := range panel.Rows {
		pivot, row := floats.MaxIdx(squares), panel.Row(k)
		if !(squares[pivot] > floor) {
			break
		}
		for j := range pivot {
			row[j] = gram.Row(j)[pivot]
		}
		copy(row[pivot:], gram.Row(pivot)[pivot:])
		for i := range k {
			floats.AddScaled(row, -panel.Row(i)[pivot], panel.Row(i))
		}
		floats.Scale(1/math.Sqrt(squares[pivot]), row)
		for j, v := range row {
			squares[j] -= v * v
		}
		squares[pivot], taken = 0, append(taken, pivot)
	}
	slices.Sort(taken)
	return taken
}
