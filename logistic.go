package sketchopt

import (
	"context"

	"gonum.org/v1/gonum/mat"
)

// Logistic finds the x, and with Options.Intercept the c, that minimise
//
//	Σ log(1 + exp(−yᵢ(aᵢ·x + c))) + (λ/2)‖x‖²
//
// The labels are any two numbers, and yᵢ is +1 for the larger and −1 for the other. With
// no penalty, classes that a plane separates, wholly or in part, have no finite solution,
// and the error matches [ErrInput] and names columns that separate them.
func Logistic(ctx context.Context, a mat.Matrix, labels []float64, opts Options) (*Result, error) {
	return fitOne(ctx, matrixRows(a, labels, opts), LogisticProblem{}, opts)
}

// LogisticProblem is the problem of [Logistic], for [Fit].
type LogisticProblem struct{}

func (LogisticProblem) pose(_ int, opts Options) (posed, error) {
	return LogisticModel.named("Logistic", opts.Lambda)
}
