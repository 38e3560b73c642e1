package gram

import (
	"context"
	"math"

	"gonum.org/v1/gonum/blas/gonum"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// A RowGram is BBᵀ, for a matrix B that gains rows. It is as exact as float64 even in reduced
// precision, because B itself is then rounded. Woodbury's identity subtracts, and needs that.
type RowGram struct {
	// B has rows of one length.
	B [][]float32
	// Reduced lets the rows be rounded in place to 16 bits, where such products are faster. Each
	// row's squared norm then has room for an error of RowNoise times itself.
	Reduced bool
	Threads int
}

// RowNoise is about the greatest share of a row's squares that its rounding errors have.
const RowNoise = 2e-7

// RowCost returns the time of a reduced RowGram, over that of float64.
func RowCost() float64 {
	if simd.F32.PairsAreFaster() {
		return pairProducts
	}
	return 1
}

// Extend sets the upper triangle of dst to BBᵀ. That of the first rows is known, from an earlier call.
func (g RowGram) Extend(ctx context.Context, dst, known simd.Rows[float64]) error {
	if g.Reduced && simd.F32.PairsAreFaster() {
		return extend(ctx, pairs, g, dst, known, func(panel []uint32, i int, run []float32) { roundRun(panel, run, i >= known.Rows) })
	}
	return extend(ctx, doubles, g, dst, known, func(panel []float64, _ int, run []float32) {
		for p, v := range run {
			panel[p*doubles.panelCols] = float64(v)
		}
	})
}

// extend has pack write a run of B's row i down a column of a panel.
func extend[E any](ctx context.Context, f *format[E], g RowGram, dst, known simd.Rows[float64], pack func(panel []E, i int, run []float32)) error {
	m, from := len(g.B), known.Rows/f.groupCols*f.groupCols
	err := parallel.For(ctx, g.Threads, m, func(i int) error {
		if i < from {
			copy(dst.Row(i)[i:], known.Row(i)[i:from])
		}
		clear(dst.Row(i)[max(i, from):])
		return nil
	})
	if err != nil {
		return err
	}
	return f.addBatches(ctx, dst, batches[E]{rows: len(g.B[0]), order: m, size: f.batchSize(m), from: from, pack: func(b block[E], first int) {
		clear(b.data[(m-1)/f.panelCols*b.step:])
		for i, row := range g.B {
			pack(b.data[i/f.panelCols*b.step+i%f.panelCols:], i, row[first:][:b.rows])
		}
	}}, g.Threads)
}

// roundRun rounds a run to multiples of a power of two, and writes it as a column of a panel of pairs.
// Its norm is under 2¹⁵ of that unit, so nothing overflows. A fresh run leaves room for its norm to
// grow by rounding, and so does not change when it is packed again.
func roundRun(panel []uint32, run []float32, fresh bool) {
	const (
		// Adding magic leaves the nearest integer in the low bits.
		magic     = 3 << 22
		leastNorm = 0x1p-40
	)
	room := 1.001
	if fresh {
		room = 1.01
	}
	_, exponent := math.Frexp(room * max(leastNorm, math.Sqrt(float64(gonum.Implementation{}.Sdot(len(run), run, 1, run, 1)))))
	unit, width := float32(math.Ldexp(1, exponent-15)), pairs.panelCols
	inverse := 1 / unit
	panel[0] = math.Float32bits(unit)
	at := width
	for ; len(run) > 1; run, at = run[2:], at+width {
		low, high := run[0]*inverse+magic, run[1]*inverse+magic
		run[0], run[1] = (low-magic)*unit, (high-magic)*unit
		panel[at] = math.Float32bits(low)&math.MaxUint16 | math.Float32bits(high)<<16
	}
	if len(run) > 0 {
		low := run[0]*inverse + magic
		run[0], panel[at] = (low-magic)*unit, math.Float32bits(low)&math.MaxUint16
	}
}
