package sketchopt

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/linalg"
)

// LeastSquares finds the x, and with Options.Intercept the c, that minimise
//
//	‖A·x + c − b‖² + λ‖x‖²
//
// which is ridge regression if Options.Lambda is positive. If the columns of A are
// dependent, it gives the x of least norm and a warning that names them. If rounding in the
// data leaves that x in doubt, the error matches [ErrNotConverged].
func LeastSquares(ctx context.Context, a mat.Matrix, b []float64, opts Options) (*Result, error) {
	return fitOne(ctx, matrixRows(a, b, opts), LeastSquaresProblem{}, opts)
}

// LeastSquaresProblem is the problem of [LeastSquares], for [Fit].
type LeastSquaresProblem struct{}

func (LeastSquaresProblem) pose(_ int, opts Options) (posed, error) {
	return LeastSquaresModel.named("LeastSquares", opts.Lambda)
}

// LeastSquaresMany is [LeastSquares] for each column of B, as [FitMany] solves them.
func LeastSquaresMany(ctx context.Context, a, b mat.Matrix, opts Options) ([]*Result, error) {
	if err := guard(func() error { return checkMatrix("B", b) }); err != nil {
		return nil, err
	}
	return fitMany(ctx, linalg.RowBlock{Features: a, AllTargets: b, Weights: opts.Weights}, LeastSquaresProblem{}, opts)
}
