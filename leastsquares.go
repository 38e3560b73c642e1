package sketchopt

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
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

// LeastSquaresMany is [LeastSquares] for each column of B, with one factorisation of A for all.
// So the method must be nil, [Direct] or [PCG], and there can be no start. Options.Progress
// follows the columns in turn, and each after the first takes about three passes over A.
//
// A column that does not converge leaves the rest to be solved. After any other error, the
// columns that were not reached have a nil Result.
func LeastSquaresMany(ctx context.Context, a, b mat.Matrix, opts Options) ([]*Result, error) {
	var first []float64
	err := guard(func() error {
		if err := checkMany(b, &opts); err != nil {
			return err
		}
		first = mat.Col(nil, 0, b)
		return nil
	})
	var c call
	defer c.Close(ctx)
	if err == nil {
		err = c.open(ctx, matrixRows(a, first, opts), b, LeastSquaresProblem{}, opts)
	}
	if err != nil {
		return nil, err
	}
	_, targets := b.Dims()
	results := make([]*Result, targets)
	var failures error
	for k := range results {
		results[k], err = c.solve(ctx)
		if err == nil {
			continue
		}
		failures = errors.Join(failures, fmt.Errorf("%w (solving for column %d of B, counting from 0)", err, k))
		if errors.Is(err, ErrInput) {
			return nil, failures
		}
		if !errors.Is(err, ErrNotConverged) || c.Halt != nil {
			break
		}
	}
	return results, failures
}

func checkMany(b mat.Matrix, opts *Options) error {
	if opts.Start != nil {
		return fault.Input("a start does not apply to LeastSquaresMany")
	}
	switch byValue(opts.Method).(type) {
	case Newton, IHS, OneShot:
		return fault.Input("the method %s has no factorisation to share: use direct or pcg", opts.Method)
	}
	return checkMatrix("B", b)
}
