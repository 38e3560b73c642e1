package qr

import (
	"math"

	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

const (
	// A sum of squares between 1/safe and safe has lost nothing to the exponent's range.
	// Any other comes into range when its elements are multiplied or divided by safe.
	safe = 0x1p600
	// negligible is a share of a column that is far below its rounding error.
	negligible = 0x1p-100
)

// noShift is for the sweeps, which subtract a shift from all that they read.
var noShift [blockRows]float64

// factorPanel turns the columns in vt into V, fills t, and updates r, the panel's
// block of R's diagonal. It looks left, so that each sweep takes many rows of vt.
func (b *block) factorPanel(r matrix, above []float64) {
	k, dots, steps := simd.F64, b.sums[:panelCols], b.steps[:panelCols]
	clear(b.t.Data)
	for j := range r.Cols {
		x := b.vt.Row(j)
		k.Dots(dots[:j], b.vt, noShift[:], x)
		for i := range j {
			dots[i] = -dots[i] - r.Row(i)[j]
		}
		clear(steps)
		k.AddRows(steps, b.t, noShift[:], dots[:j])
		k.AddRows(x, b.vt, noShift[:], steps[:j])
		for i, step := range steps[:j] {
			r.Row(i)[j] += step
			above[j] += math.Abs(r.Row(i)[j])
		}

		clear(dots)
		tau, scale := b.reflector(dots[:j+1], &r.Row(j)[j], above[j])
		k.Scale(x, scale)
		k.Scale(dots, scale)
		k.Dots(steps[:j], b.t, noShift[:], dots)
		for i, step := range steps[:j] {
			b.t.Row(i)[j] = -tau * step
		}
		b.t.Row(j)[j] = tau
	}
}

// reflector finds I − tau·[1; v]·[1; v]ᵀ, which moves all of x into the diagonal element.
// Here x is row len(dots)−1 of vt, and v is x·scale. It may rescale x, and it sets dots
// to the products of x with the rows up to its own.
func (b *block) reflector(dots []float64, diagonal *float64, above float64) (tau, scale float64) {
	k, j := simd.F64, len(dots)-1
	x, unit := b.vt.Row(j), 1.0
	k.Dots(dots, b.vt, noShift[:], x)
	switch {
	case dots[j] < 1/safe:
		unit = safe
	case dots[j] > safe:
		unit = 1 / safe
	}
	if unit != 1 {
		k.Scale(x, unit)
		k.Dots(dots, b.vt, noShift[:], x)
	}
	alpha, norm := *diagonal*unit, math.Sqrt(dots[j])
	// In dependent columns each reflection leaves the rounding error of the last. Dropping
	// it once it is tiny stops it from shrinking to denormals, which are slow.
	if unit == safe && norm <= negligible*(above*unit+math.Abs(alpha)) {
		return 0, 0
	}
	beta := -math.Copysign(math.Hypot(alpha, norm), alpha)
	*diagonal = beta / unit
	return (beta - alpha) / beta, 1 / (alpha - beta)
}
