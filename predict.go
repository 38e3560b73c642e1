package sketchopt

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/objective"
	"github.com/sketchopt/sketchopt/linalg"
)

// Predict returns A·x + c, which for [Logistic] is the log of the odds of the larger label.
// It needs only X and Intercept, so r may be built by hand. It reads A in place, on up to
// GOMAXPROCS threads. A wrong shape, or a number that is not finite, matches [ErrInput].
func (r *Result) Predict(a mat.Matrix) ([]float64, error) {
	if r == nil {
		return nil, badInput("the result is nil")
	}
	return predictor{"result", r.X, r.Intercept}.predict(a)
}

// Probabilities returns, for each row of A, the probability of the larger label. It is an
// error, which matches [ErrInput], if r is from any function but [Logistic]. A Result that
// was built by hand is taken to be logistic.
func (r *Result) Probabilities(a mat.Matrix) ([]float64, error) {
	if r == nil {
		return r.Predict(a)
	}
	family, ok := r.kind.classifier()
	if r.from == "" {
		family, ok = objective.Logistic{}, true
	}
	if !ok {
		return nil, badInput("only a logistic fit has probabilities, and this is from %s: use Predict", r.from)
	}
	margins, err := r.Predict(a)
	return objective.Means(family, margins), err
}

// Predict is as [Result.Predict]. A has a column for each of m.Schema.Features(), in that order.
func (m *Model) Predict(a mat.Matrix) ([]float64, error) {
	if m == nil {
		return nil, badInput("the model is nil")
	}
	return predictor{"model", m.X, m.Intercept}.predict(a)
}

// Probabilities returns, for each row of A, the probability of the second of m.Schema.Labels.
// It is an error, which matches [ErrInput], unless m is a [LogisticModel].
func (m *Model) Probabilities(a mat.Matrix) ([]float64, error) {
	if m == nil {
		return m.Predict(a)
	}
	family, ok := m.Kind.classifier()
	if !ok {
		return nil, badInput("only a logistic model has probabilities, and this one's kind is %q: use Predict", m.Kind)
	}
	margins, err := m.Predict(a)
	return objective.Means(family, margins), err
}

// A predictor is the numbers of a result or a model, and which of those to blame.
type predictor struct {
	owner     string
	x         []float64
	intercept float64
}

func (p predictor) predict(a mat.Matrix) (margins []float64, err error) {
	err = guard(func() (err error) {
		margins, err = p.margins(a)
		return err
	})
	return margins, err
}

func (p predictor) checkFinite() error {
	if check.FirstNonFinite(p.x) >= 0 || !check.Finite(p.intercept) {
		return fault.Input("the %s holds a NaN or an infinity", p.owner)
	}
	return nil
}

func (p predictor) margins(a mat.Matrix) ([]float64, error) {
	if err := checkMatrix("A", a); err != nil {
		return nil, err
	}
	rows, cols := a.Dims()
	if cols != len(p.x) {
		return nil, fault.Input("A has %d columns but the %s has %d coefficients", cols, p.owner, len(p.x))
	}
	margins := make([]float64, rows)
	linalg.Products{}.MulVec(margins, a, p.x)
	floats.AddConst(p.intercept, margins)

	// An element that is not finite spoils its row's sum, even with a coefficient of zero.
	i := check.FirstNonFinite(margins)
	if i < 0 {
		return margins, nil
	}
	if err := p.checkFinite(); err != nil {
		return nil, err
	}
	if j := check.FirstNonFinite(mat.Row(nil, i, a)); j >= 0 {
		return nil, fault.Input("A has %v in row %d, column %d (counting from 0)", a.At(i, j), i, j)
	}
	return nil, fault.Input("the prediction for row %d (counting from 0) is too large for float64", i)
}
