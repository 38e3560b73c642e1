// Package gram forms the Gram matrix of a tall matrix, for a solver to factor.
package gram

import (
	"context"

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
	switch {
	case r.A.IsSparse():
		return r.addSparse(ctx, dst, threads)
	case !reduced:
		return doubles.add(ctx, dst, r, threads)
	case simd.F32.PairsAreFaster():
		return pairs.add(ctx, dst, r, threads)
	}
	return singles.add(ctx, dst, r, threads)
}
