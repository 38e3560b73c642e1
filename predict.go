package sketchopt

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/check"
	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/parallel"
	"github.com/sketchopt/sketchopt/linalg"
)

// Predict returns A·x + c, which for [Logistic] is the log of the odds of the larger label.
// It needs only X and Intercept, so r may be built by hand. It reads A in place, on up to
// GOMAXPROCS threads. A wrong shape, or a number that is not finite, matches [ErrInput].
func (r *Result) Predict(a mat.Matrix) ([]float64, error) {
	var margins []float64
	if err := parallel.Catch(func() (err error) {
		margins, err = r.margins(a)
		return err
	}); err != nil {
		return nil, fmt.Errorf("sketchopt: %w", err)
	}
	return margins, nil
}

// Probabilities returns, for each row of A, the probability of the larger label. It is an
// error, which matches [ErrInput], if r is from any function but [Logistic]. A Result that
// was built by hand is taken to be logistic.
func (r *Result) Probabilities(a mat.Matrix) ([]float64, error) {
	if r != nil && r.kind != logistic && r.kind != "" {
		return nil, fmt.Errorf("sketchopt: %w", fault.Input("only a logistic fit has probabilities, and this is from %s: use Predict", r.kind))
	}
	p, err := r.Predict(a)
	for i, margin := range p {
		p[i] = 1 / (1 + math.Exp(-margin))
	}
	return p, err
}

func (r *Result) margins(a mat.Matrix) ([]float64, error) {
	if r == nil {
		return nil, fault.Input("the result is nil")
	}
	if err := checkMatrix("A", a); err != nil {
		return nil, err
	}
	rows, cols := a.Dims()
	if cols != len(r.X) {
		return nil, fault.Input("A has %d columns but the result has %d coefficients", cols, len(r.X))
	}
	if check.FirstNonFinite(r.X) >= 0 || !check.Finite(r.Intercept) {
		return nil, fault.Input("the result holds a NaN or an infinity")
	}
	margins := make([]float64, rows)
	linalg.Products{}.MulVec(margins, a, r.X)
	floats.AddConst(r.Intercept, margins)

	// An element that is not finite spoils its row's sum, even with a coefficient of zero.
	i := check.FirstNonFinite(margins)
	if i < 0 {
		return margins, nil
	}
	if j := check.FirstNonFinite(mat.Row(nil, i, a)); j >= 0 {
		return nil, fault.Input("A has %v in row %d, column %d (counting from 0)", a.At(i, j), i, j)
	}
	return nil, fault.Input("the prediction for row %d (counting from 0) is too large for float64", i)
}
