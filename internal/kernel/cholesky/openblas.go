//go:build openblas

package cholesky

import (
	"context"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchopt/sketchopt/internal/kernel/openblas"
)

// Factor overwrites the upper triangle of a with U.
func Factor(ctx context.Context, threads int, a blas64.General) error {
	if !openblas.Fits(matrix(a)) {
		return factorBlocks(ctx, threads, matrix(a), nil)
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
