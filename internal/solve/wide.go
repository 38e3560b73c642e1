package solve

import (
	"context"

	"github.com/sketchopt/sketchopt/linalg"
)

type wideFactor struct{}

// Wide minimises the squared loss on fewer rows than columns.
type Wide struct{ Rows linalg.RowBlock }

// Solve runs the method.
func (Wide) Solve(ctx context.Context, p Problem, control Control) (*Solution, error) {
	return PCG{Hessian: QR}.Solve(ctx, p, control)
}
