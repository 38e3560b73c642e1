//go:build !openblas

package cholesky

import (
	"context"

	"gonum.org/v1/gonum/blas/blas64"
)

// Factor overwrites the upper triangle of a with U.
func Factor(ctx context.Context, threads int, a blas64.General) error {
	return factorBlocks(ctx, threads, matrix(a), nil)
}
