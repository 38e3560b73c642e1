package sketchopt

import (
	"context"

	"gonum.org/v1/gonum/mat"
)

// Lasso finds the x, and with Options.Intercept the c, that minimise
//
//	½‖A·x + c − b‖² + λ‖x‖₁
//
// for a positive Options.Lambda. Coefficients that the penalty removes are exactly zero,
// and Result.Gap certifies the objective.
//
// With no method, or [PCG] with kernels.Identity as its sketch, it takes proximal Newton steps
// from the Gram matrix of a working set of columns, and factors the set by QR if that falls short.
// With other methods the workers reduce the rows to a triangular factor, of d² numbers for d columns,
// which is a dense copy of a wide A. Goroutines then solve the dual, which is [Project] on its transpose.
func Lasso(ctx context.Context, a mat.Matrix, b []float64, opts Options) (*Result, error) {
	return fitOne(ctx, matrixRows(a, b, opts), LassoProblem{}, opts)
}

// LassoProblem is the problem of [Lasso], for [Fit].
type LassoProblem struct{}

func (LassoProblem) pose(_ int, opts Options) (posed, error) {
	return LassoModel.named("Lasso", opts.Lambda)
}
