package sketchopt

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/census"
	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/loss"
	"github.com/sketchopt/sketchopt/internal/solve"
)

// Logistic finds the x, and with Options.Intercept the c, that minimise
//
//	Σ log(1 + exp(−yᵢ(aᵢ·x + c))) + (λ/2)‖x‖²
//
// The labels are any two numbers, and yᵢ is +1 for the larger and −1 for the other. With
// no penalty, classes that a plane separates, wholly or in part, have no finite solution,
// and the error matches [ErrInput].
func Logistic(ctx context.Context, a mat.Matrix, labels []float64, opts Options) (*Result, error) {
	return run(ctx, matrixRows(a, labels, opts), LogisticProblem{}, opts, nil)
}

// LogisticProblem is that of [Logistic], for [Fit].
type LogisticProblem struct{}

func (LogisticProblem) kind() kind { return logistic }

const separable = "the classes are separable, wholly or in part, so with no penalty the coefficients grow without limit: " +
	"give a positive penalty λ, or drop the columns that separate them"

var errSeparable = fault.Input(separable + "; outliers many powers of ten beyond a column's other values look the same")

func (LogisticProblem) solve(ctx context.Context, c *call) (*solve.Solution, error) {
	unpenalised := c.opts.Lambda == 0
	if err := c.takeCensus(ctx, unpenalised && c.shape.Sparse); err != nil {
		return nil, err
	}
	classes := c.census.Classes
	if err := checkClasses(classes); err != nil {
		return nil, err
	}
	// Nearly every large sparse matrix has such a column, and Newton's method would take long to find it.
	if j := c.census.OneSided(); j >= 0 {
		return nil, fault.Input(separable+", such as column %d (counting from 0)", j)
	}
	l := loss.Logistic{Positive: max(classes[0].Label, classes[1].Label)}
	s, err := c.minimise(ctx, l, func(p *solve.Problem) {
		if unpenalised { // one row on the wrong side would cost at least twice this
			p.NoMinimumBelow = c.census.LeastWeight * math.Ln2 / 2
		}
	})
	if errors.Is(err, solve.ErrFlat) && unpenalised {
		return nil, errSeparable
	}
	if err == nil {
		err = c.estimate(ctx, l, s)
	}
	return s, err
}

func checkClasses(classes []census.Class) error {
	switch len(classes) {
	case 0:
		return fault.Input("every weight is zero")
	case 1:
		return fault.Input("the labels must be of two classes, but every row with weight has %v: add rows of the other class", classes[0].Label)
	case 2:
		return nil
	}
	return fault.Input("the labels must be of two classes, but after %v and %v, row %d (counting from 0) has %v: "+
		"recode them as two values, or fit each class against the rest", classes[0].Label, classes[1].Label, classes[2].FirstRow, classes[2].Label)
}
