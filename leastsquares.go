package sketchopt

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/loss"
	"github.com/sketchopt/sketchopt/internal/solve"
)

// LeastSquares finds the x, and with Options.Intercept the c, that minimise
//
//	‖A·x + c − b‖² + λ‖x‖²
//
// which is ridge regression if Options.Lambda is positive. If the columns of A are
// dependent, it gives the x of least norm and a warning that names them. If rounding in the
// data leaves that x in doubt, the error matches [ErrNotConverged].
func LeastSquares(ctx context.Context, a mat.Matrix, b []float64, opts Options) (*Result, error) {
	return run(ctx, matrixRows(a, b, opts), LeastSquaresProblem{}, opts, nil)
}

// LeastSquaresProblem is that of [LeastSquares], for [Fit].
type LeastSquaresProblem struct{}

func (LeastSquaresProblem) kind() kind { return leastSquares }

func (LeastSquaresProblem) solve(ctx context.Context, c *call) (*solve.Solution, error) {
	s, err := c.minimise(ctx, loss.Squared{}, func(p *solve.Problem) { p.Quadratic = true })
	if err == nil {
		err = c.estimate(ctx, loss.Squared{}, s)
	}
	return s, err
}
