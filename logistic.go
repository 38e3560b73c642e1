package sketchopt

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// Logistic finds the x, and with Options.Intercept the c, that minimise
//
//	Σ log(1 + exp(−yᵢ(aᵢ·x + c))) + (λ/2)‖x‖²
//
// The labels are two numbers, and yᵢ is +1 for the larger and −1 for the other. With
// no penalty, classes that a plane separates, wholly or in part, have no finite solution,
// and the error matches [ErrInput] and names columns that separate them.
//
// Targets from 0 to 1 that include a fraction are shares, and the loss is then half the binomial
// deviance. Give each share's number of trials as its weight. Just two such values could be labels
// or shares, so they are an error unless [LogisticProblem] says which.
func Logistic(ctx context.Context, a mat.Matrix, labels []float64, opts Options) (*Result, error) {
	return fitOne(ctx, matrixRows(a, labels, opts), LogisticProblem{}, opts)
}

// LogisticProblem is the problem of [Logistic], for [Fit].
type LogisticProblem struct {
	// Labels or Shares says what the targets are. With neither, their values do.
	Labels, Shares bool
}

func (m LogisticProblem) pose(_ int, opts Options) (posed, error) {
	p, err := LogisticModel.named("Logistic", opts.Lambda)
	switch {
	case m.Labels && m.Shares:
		return p, fault.Input("the targets cannot be both labels and shares")
	case m.Labels:
		p.family = objective.Logistic{Reading: objective.Labels}
	case m.Shares:
		p.family = objective.Logistic{Reading: objective.Shares}
	}
	return p, err
}
