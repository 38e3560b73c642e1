// Package gram forms the Gram matrix of a tall matrix, for a solver to factor.
package gram

import (
	"context"

	"github.com/sketchopt/sketchopt/internal/base/stage"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// Rows is the matrix D^½[A 1 B], of which the last two parts are optional.
type Rows struct {
	A *view.View
	// Ones adds a column of ones.
	Ones bool
	// B is nil, or dense.
	B *view.View
	// Diagonal sets dst to the elements of D from row first on, which are not negative. It
	// is called from several goroutines, for a few hundred rows at a time. Nil means ones.
	Diagonal func(dst []float64, first int)
}

// Order returns the number of columns.
func (r Rows) Order() int {
	_, order := r.A.Dims()
	if r.Ones {
		order++
	}
	if r.B != nil {
		_, cols := r.B.Dims()
		order += cols
	}
	return order
}

// AddTo adds the upper triangle of the Gram matrix to that of dst. With reduced, a dense A
// is rounded to fewer bits, which is faster. A column that holds a NaN or an infinity, or
// whose squares overflow, leaves one on the diagonal.
func (r Rows) AddTo(ctx context.Context, dst simd.Rows[float64], reduced bool, threads int) error {
	rows, _ := r.A.Dims()
	if r.A.IsSparse() {
		progress := stage.Begin(ctx, stage.Gram, rows, 0) // only a caller's stage would be long
		defer progress.End()
		defer progress.Add(float64(rows))
		return r.addSparse(ctx, dst, threads)
	}
	switch {
	case !reduced:
		return doubles.add(ctx, dst, r, threads)
	case simd.F32.PairsAreFaster():
		return pairs.add(ctx, dst, r, threads)
	}
	return singles.add(ctx, dst, r, threads)
}

// Reduction describes reduced precision on this CPU, for a dense matrix of that order.
//
// The cost is roughly its time over that of float64, and above 1 if the matrix is very narrow.
// The noise is the most that rounding plausibly adds to vᵀGv, for columns of norm 1 and any one
// null vector v of norm 1. Only float32 can also take that much away.
func Reduction(order int) (cost, noise float64) {
	products, noise := 0.55, singleNoise
	switch {
	case simd.F32.PairsAreFaster():
		products, noise = pairProducts, pairNoise
	case simd.F32.Lanes == simd.F64.Lanes:
		products = 1
	}
	// Reading and packing a row cost what its products with some vectors of columns do.
	n, lanes := float64(order), float64(simd.F64.Lanes)
	return (products*n + 16*lanes) / (n + 14*lanes), noise
}

// Columns of few values set both, as their errors do not average out over the rows.
const pairNoise, singleNoise = 4e-7, 4e-5

// pairProducts is the time of a 16-bit product, over that of a float64 one.
const pairProducts = 0.27
