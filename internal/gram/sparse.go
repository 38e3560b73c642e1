package gram

import (
	"context"

	"github.com/sketchopt/sketchopt/internal/simd"
)

func (r Rows) addSparse(ctx context.Context, dst simd.Rows[float64], threads int) error {
	return r.addDense(ctx, dst, false, threads)
}
