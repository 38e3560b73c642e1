//go:build !openblas

package gemm

import (
	"context"

	"gonum.org/v1/gonum/blas/blas64"
)

// AddTo adds the product to c, which is not empty.
func (p Product) AddTo(ctx context.Context, c blas64.General) error { return p.addNative(ctx, c) }
