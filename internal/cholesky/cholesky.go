// Package cholesky factors A = UᵀU in place, in the upper triangle of a row-major
// matrix. It neither reads nor writes the lower triangle.
package cholesky

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/gemm"
	"github.com/sketchopt/sketchopt/internal/view"
)

// ErrNotPositiveDefinite is exported by linalg.
var ErrNotPositiveDefinite = errors.New("matrix is not positive definite")

// baseRows is where the recursion ends and row operations take over.
const baseRows = 8

// factorRows computes the rows of U from first up to end, once the rows above
// them have been eliminated.
func factorRows(ctx context.Context, threads int, a blas64.General, first, end int) error {
	if end-first <= baseRows {
		return factorFewRows(a, first, end)
	}
	middle := first + (end-first+baseRows)/(2*baseRows)*baseRows
	if err := factorRows(ctx, threads, a, first, middle); err != nil {
		return err
	}
	// With V the new rows from column middle on, the rows below lose VᵀV.
	update := gemm.Gram(view.Dense(rightOf(a, first, middle, middle)), threads)
	update.Alpha = -1
	if err := update.AddTo(ctx, rightOf(a, middle, end, middle)); err != nil {
		return err
	}
	return factorRows(ctx, threads, a, middle, end)
}

// rightOf returns the rows of a from i up to k, from column j on.
func rightOf(a blas64.General, i, k, j int) blas64.General {
	return blas64.General{Rows: k - i, Cols: a.Cols - j, Stride: a.Stride, Data: a.Data[i*a.Stride+j:]}
}

func factorFewRows(a blas64.General, first, end int) error {
	for i := first; i < end; i++ {
		row := a.Data[i*a.Stride:][i:a.Cols]
		for k := first; k < i; k++ {
			above := a.Data[k*a.Stride:][i:a.Cols]
			floats.AddScaled(row, -above[0], above)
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

// Solve overwrites x with (UᵀU)⁻¹x, using the leading len(x) rows and columns of u.
func Solve(u blas64.General, x []float64) {
	var impl gonum.Implementation
	for _, op := range []blas.Transpose{blas.Trans, blas.NoTrans} {
		impl.Dtrsv(blas.Upper, op, blas.NonUnit, len(x), u.Data, u.Stride, x, 1)
	}
}
