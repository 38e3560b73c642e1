package sketchopt

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/census"
	"github.com/sketchopt/sketchopt/internal/loss"
	"github.com/sketchopt/sketchopt/internal/solve"
)

// Logistic finds the x, and with Options.Intercept the c, that minimise
//
//	Σ log(1 + exp(−yᵢ(aᵢ·x + c))) + (λ/2)‖x‖²
//
// The labels are any two numbers, and yᵢ is +1 for the larger and −1 for the other. With
// no penalty, classes that a plane separates, wholly or in part, have no finite solution,
// and the error matches [ErrInput] and names columns that separate them.
func Logistic(ctx context.Context, a mat.Matrix, labels []float64, opts Options) (*Result, error) {
	return run(ctx, matrixRows(a, labels, opts), LogisticProblem{}, opts, nil)
}

// LogisticProblem is that of [Logistic], for [Fit].
type LogisticProblem struct{}

func (LogisticProblem) kind() kind { return logistic }

func (LogisticProblem) solve(ctx context.Context, c *call) (*solve.Solution, error) {
	unpenalised := c.opts.Lambda == 0
	// Nearly every large sparse matrix has a one-sided column, and Newton's method would take long to find it.
	if err := c.takeCensus(ctx, unpenalised && c.shape.Sparse); err != nil {
		return nil, err
	}
	classes := c.census.Classes
	if err := c.checkClasses(classes); err != nil {
		return nil, err
	}
	if err := c.refuseOneSided(); err != nil {
		return nil, err
	}
	m := smooth{call: c, loss: loss.Logistic{Positive: max(classes[0].Label, classes[1].Label)}, adapt: func(p *solve.Problem) {
		if unpenalised { // one row on the wrong side would cost at least twice this
			p.NoMinimumBelow = c.census.LeastWeight * math.Ln2 / 2
		}
	}}
	s, err := c.minimise(ctx, m.loss, m.adapt)
	if unpenalised && !c.shape.Sparse && m.doubts(s, err) {
		c.census = nil
		if err := c.takeCensus(ctx, true); err != nil {
			return nil, err
		}
		if err := c.refuseOneSided(); err != nil {
			return nil, err
		}
	}
	s, err = m.settle(ctx, s, err)
	if flat, ok := errors.AsType[*solve.Flat](err); ok && flat.Endless {
		return nil, m.errSeparable(ctx, flat)
	}
	if err != nil {
		return s, m.explain(ctx, err)
	}
	return s, c.estimate(ctx, m.loss, s)
}

// separable is the message for classes that a plane separates, and takes the evidence.
const separable = "the classes are separable, wholly or in part, so with no penalty the coefficients grow without limit: %s; give a positive penalty λ"

// refuseOneSided names the columns that the census has found to separate the classes by themselves.
func (c *call) refuseOneSided() error {
	switch columns := c.census.OneSided(); len(columns) {
	case 0:
		return nil
	case 1:
		return fault.Input(separable, c.problem.Names.Columns(columns...)+" separates them")
	default:
		return fault.Input(separable, "each of "+c.problem.Names.Columns(columns...)+" separates them")
	}
}

// errSeparable names a few of the columns of an endless direction, which are enough to separate the classes.
func (m smooth) errSeparable(ctx context.Context, flat *solve.Flat) error {
	flat, err := m.narrow(ctx, flat)
	switch {
	case err != nil:
		return err
	case flat.Empty:
		return fault.Input(separable, "only one class has rows with 0 in "+flat.Name(m.problem.Names)+", as a factor's reference level has")
	case len(flat.Columns) == 1:
		return fault.Input(separable, flat.Name(m.problem.Names)+" separates them")
	}
	return fault.Input(separable, flat.Name(m.problem.Names)+" together separate them")
}

func (c *call) checkClasses(classes []census.Class) error {
	switch len(classes) {
	case 0:
		return fault.Input("every weight is zero")
	case 1:
		return fault.Input("the labels must be of two classes, but every row with weight has %v: add rows of the other class", classes[0].Label)
	case 2:
		return nil
	}
	return fault.Input("the labels must be of two classes, but after %v and %v, %s has %v: "+
		"recode them as two values, or fit each class against the rest", classes[0].Label, classes[1].Label, c.placeOf(classes[2].FirstRow), classes[2].Label)
}
