//go:build !openblas

package gemm

import (
	"context"

	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// AddTo adds the product to c, which is not empty.
func (p Product[T]) AddTo(ctx context.Context, c simd.Rows[T]) error { return p.addNative(ctx, c) }
