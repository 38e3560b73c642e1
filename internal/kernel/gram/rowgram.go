package gram

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/gonum"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// These form BBᵀ for a matrix B that gains rows, as exactly as float64 allows. Woodbury's identity
// subtracts, and needs that. They set the upper triangle of dst, given that of B's first rows.

// ExtendSingles takes rows of one length.
func ExtendSingles(ctx context.Context, threads int, dst, known simd.Rows[float64], b [][]float32) error {
	return extend(ctx, threads, doubles, dst, known, len(b[0]), func(panel []float64, i, first, end int) {
		for p, v := range b[i][first:end] {
			panel[p*doubles.panelCols] = float64(v)
		}
	})
}

// ExtendShorts takes rows of one even length, as multiples of their units. It needs simd's pairs.
func ExtendShorts(ctx context.Context, threads int, dst, known simd.Rows[float64], b [][]int16, units []float32) error {
	return extend(ctx, threads, pairs, dst, known, len(b[0]), func(panel []uint32, i, first, end int) {
		panel[0] = math.Float32bits(units[i])
		for run, at := b[i][first:end], pairs.panelCols; len(run) > 1; run, at = run[2:], at+pairs.panelCols {
			panel[at] = uint32(uint16(run[0])) | uint32(uint16(run[1]))<<16
		}
	})
}

// ShortUnit returns a unit for a row with which no sum in ExtendShorts overflows, and the row's squared norm.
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

// ShortCost returns the time of ExtendShorts over that of ExtendSingles, or 1 if this CPU lacks it.
func ShortCost() float64 {
	if simd.F32.PairsAreFaster() {
		return pairProducts
	}
	return 1
}

// extend has pack write some elements of B's row i down a column of a panel.
func extend[E any](ctx context.Context, threads int, f *format[E], dst, known simd.Rows[float64], cols int, pack func(panel []E, i, first, end int)) error {
	m, from := dst.Rows, known.Rows/f.groupCols*f.groupCols
	err := parallel.For(ctx, threads, m, func(i int) error {
		if i < from {
			copy(dst.Row(i)[i:], known.Row(i)[i:from])
		}
		clear(dst.Row(i)[max(i, from):])
		return nil
	})
	if err != nil {
		return err
	}
	return f.addBatches(ctx, dst, batches[E]{rows: cols, order: m, size: f.batchSize(m), from: from, pack: func(b block[E], first int) {
		clear(b.data[(m-1)/f.panelCols*b.step:])
		for i := range m {
			pack(b.data[i/f.panelCols*b.step+i%f.panelCols:], i, first, first+b.rows)
		}
	}}, threads)
}
