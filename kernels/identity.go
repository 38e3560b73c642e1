package kernels

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/linalg"
)

// Identity is no sketch at all: S = I, with as many rows as the matrix. A solver's worker
// then uses the exact Hessian of the rows that it holds.
type Identity struct{}

// AddTo implements [Sketch].
func (Identity) AddTo(ctx context.Context, dst *mat.Dense, a mat.Matrix, p linalg.SketchParams) error {
	if rows, _ := a.Dims(); p.Rows != max(p.Total, rows) {
		return fault.Input("kernels.Identity: %d rows were asked for, but the matrix has %d", p.Rows, max(p.Total, rows))
	}
	return Uniform{}.AddTo(ctx, dst, a, p)
}

// MaxRows implements [Bounded].
func (Identity) MaxRows(n int) int { return n }

// Theta implements [InverseMoments].
func (Identity) Theta(_, _, _ int) (theta1, theta2 float64) { return 1, 1 }
