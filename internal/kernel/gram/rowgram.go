package gram

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/gonum"

	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// These add the upper triangle of BBᵀ to dst, as exactly as float64 allows. Woodbury's identity
// subtracts, and needs that.

// AddSingles takes rows of one length.
func AddSingles(ctx context.Context, threads int, dst simd.Rows[float64], b [][]float32) error {
	return addRowProducts(ctx, threads, doubles, dst, len(b[0]), func(panel []float64, i, first, end int) {
		for p, v := range b[i][first:end] {
			panel[p*doubles.panelCols] = float64(v)
		}
	})
}

// AddShorts takes rows of one even length, as multiples of their units. It needs simd's pairs.
func AddShorts(ctx context.Context, threads int, dst simd.Rows[float64], b [][]int16, units []float32) error {
	return addRowProducts(ctx, threads, pairs, dst, len(b[0]), func(panel []uint32, i, first, end int) {
		panel[0] = math.Float32bits(units[i])
		for run, at := b[i][first:end], pairs.panelCols; len(run) > 1; run, at = run[2:], at+pairs.panelCols {
			panel[at] = uint32(uint16(run[0])) | uint32(uint16(run[1]))<<16
		}
	})
}

// ShortUnit returns a unit for a row with which no sum in AddShorts overflows, and the row's squared norm.
func ShortUnit(row []float32) (unit float32, squares float64) {
	// Rounding leaves each block's norm under 2¹⁵. The least unit is far from underflow.
	const mostNorm, least = 32700, 1e-18
	greatest := 0.0
	for block := range slices.Chunk(row, pairs.blockRows) {
		own := float64(gonum.Implementation{}.Sdot(len(block), block, 1, block, 1))
		greatest, squares = max(greatest, own), squares+own
	}
	return float32(max(least, math.Sqrt(greatest)/mostNorm)), squares
}

// ShortCost returns the time of AddShorts over that of AddSingles, or 1 if this CPU lacks it.
func ShortCost() float64 {
	if simd.F32.PairsAreFaster() {
		return pairProducts
	}
	return 1
}

// addRowProducts has pack write some elements of B's row i down a column of a panel.
func addRowProducts[E any](ctx context.Context, threads int, f *format[E], dst simd.Rows[float64], cols int, pack func(panel []E, i, first, end int)) error {
	m := dst.Rows
	return f.addBatches(ctx, dst, batches[E]{rows: cols, order: m, size: f.batchSize(m), pack: func(b block[E], first int) {
		clear(b.data[(m-1)/f.panelCols*b.step:])
		for i := range m {
			pack(b.data[i/f.panelCols*b.step+i%f.panelCols:], i, first, first+b.rows)
		}
	}}, threads)
}
