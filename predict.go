package sketchopt

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/objective"
	"github.com/sketchopt/sketchopt/linalg"
)

// Predict returns the margins A·x + c, with no offsets. For [Logistic] they are the log of the odds of the larger
// label, and for a model with the log link the log of the mean, which [Result.Means] gives.
//
// It needs only X and Intercept, so r may be built by hand. It reads A in place, on up to
// GOMAXPROCS threads. A wrong shape, or a number that is not finite, matches [ErrInput].
func (r *Result) Predict(a mat.Matrix) ([]float64, error) {
	if r == nil {
		return nil, badInput("the result is nil")
	}
	if len(r.Classes) > 0 {
		return nil, badInput("the result has %d classes, and Predict gives only one margin: use Means", len(r.Classes))
	}
	return predictor{"result", r.X, r.Intercept}.predict(a)
}

// predictors returns one for each class, or else the one. A nil result has none.
func (r *Result) predictors(owner string) (all []predictor) {
	if r != nil && len(r.Classes) == 0 {
		return []predictor{{owner, r.X, r.Intercept}}
	}
	for k := 0; r != nil && k < len(r.Classes); k++ {
		all = append(all, predictor{owner, r.Classes[k].X, r.Classes[k].Intercept})
	}
	return all
}

// Means returns the target's mean for each row of A, as a column. For [Logistic] that is the probability of the larger
// label. A multinomial fit gives a column for each class, with its probability.
//
// The offsets are added to the margins. They may be nil if the fit had none, and for a rate they are zeros.
func (r *Result) Means(a mat.Matrix, offsets []float64) (*mat.Dense, error) {
	if r == nil {
		return nil, badInput("the result is nil")
	}
	return meansOf(r.kind.family(), r.predictors("result"), a, offsets, r.hasOffsets)
}

// Means is as [Result.Means], with a column for each target if there are several. An exposure's offset is its logarithm.
func (m *Model) Means(a mat.Matrix, offsets []float64) (*mat.Dense, error) {
	if m == nil {
		return nil, badInput("the model is nil")
	}
	family := m.Kind.family()
	if m.Output == MeanOutput {
		family = objective.Squared{}
	}
	return meansOf(family, m.predictors(), a, offsets, m.hasOffsets())
}

func meansOf(family objective.Family, all []predictor, a mat.Matrix, offsets []float64, needsOffsets bool) (means *mat.Dense, err error) {
	err = guard(func() error {
		switch {
		case family == nil:
			return fault.Input("the mean of a loss of your own, or of a result that was built by hand, is not known: use Predict")
		case needsOffsets && offsets == nil:
			return fault.Input("the fit had offsets, so its means need them: give them to Means, or zeros for none")
		}
		margins, err := marginsOf(all, a)
		if err == nil {
			err = objective.ToMeans(family, margins, offsets)
		}
		if err == nil {
			means = margins
		}
		return err
	})
	return means, err
}

// Probabilities returns, for each row of A, the probability of the larger label. It is an
// error, which matches [ErrInput], if r is from any function but [Logistic]. A Result that
// was built by hand is taken to be logistic.
func (r *Result) Probabilities(a mat.Matrix) ([]float64, error) {
	if r == nil {
		return r.Predict(a)
	}
	if r.kind != LogisticModel && r.from != "" {
		return nil, badInput("only a logistic fit has one probability for each row, and this is from %s: use Predict or Means", r.from)
	}
	return column(meansOf(objective.Logistic{}, r.predictors("result"), a, nil, r.hasOffsets))
}

func column(m *mat.Dense, err error) ([]float64, error) {
	if err != nil {
		return nil, err
	}
	return m.RawMatrix().Data, nil
}

// Predict is as [Result.Predict]. A has a column for each of m.Schema.Features(), in that order.
// A model of several targets needs [Model.PredictAll].
func (m *Model) Predict(a mat.Matrix) ([]float64, error) {
	if m == nil {
		return nil, badInput("the model is nil")
	}
	if len(m.Fits) > 0 {
		return nil, badInput("the model has %d targets or classes, and Predict gives only one: use PredictAll", len(m.Fits))
	}
	return predictor{"model", m.X, m.Intercept}.predict(a)
}

// PredictAll is [Model.Predict] for a model of any number of targets or classes. It returns a column for
// each, from one matrix product if A is dense.
func (m *Model) PredictAll(a mat.Matrix) (margins *mat.Dense, err error) {
	if m == nil {
		return nil, badInput("the model is nil")
	}
	err = guard(func() (err error) {
		margins, err = marginsOf(m.predictors(), a)
		return err
	})
	return margins, err
}

// predictors returns one for each target.
func (m *Model) predictors() (all []predictor) {
	if len(m.Fits) == 0 {
		return []predictor{{"model", m.X, m.Intercept}}
	}
	for _, fit := range m.Fits {
		all = append(all, predictor{"model", fit.X, fit.Intercept})
	}
	return all
}

// Probabilities returns, for each row of A, the probability of the second of m.Schema.Labels.
// It is an error, which matches [ErrInput], unless m is a [LogisticModel].
func (m *Model) Probabilities(a mat.Matrix) ([]float64, error) {
	if m == nil {
		return m.Predict(a)
	}
	if m.Kind != LogisticModel {
		return nil, badInput("only a logistic model has one probability for each row, and this one's kind is %q: use Predict or Means", m.Kind)
	}
	return column(m.Means(a, nil))
}

// A predictor is the numbers of a result or a model, and which of those to blame.
type predictor struct {
	owner     string
	x         []float64
	intercept float64
}

func (p predictor) predict(a mat.Matrix) (margins []float64, err error) {
	err = guard(func() error {
		column, err := marginsOf([]predictor{p}, a)
		if err == nil {
			margins = column.RawMatrix().Data
		}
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

// marginsOf returns a column for each predictor.
func marginsOf(all []predictor, a mat.Matrix) (*mat.Dense, error) {
	if err := checkMatrix("A", a); err != nil {
		return nil, err
	}
	rows, cols := a.Dims()
	for _, p := range all {
		if cols != len(p.x) {
			return nil, fault.Input("A has %d columns but the %s has %d coefficients", cols, p.owner, len(p.x))
		}
	}
	margins := mat.NewDense(rows, len(all), nil)
	values := margins.RawMatrix().Data
	if len(all) == 1 {
		linalg.Products{}.MulVec(values, a, all[0].x)
		floats.AddConst(all[0].intercept, values)
	} else {
		multiply(margins, a, all)
	}

	// An element that is not finite spoils its row's sum, even with a coefficient of zero.
	at := check.FirstNonFinite(values)
	if at < 0 {
		return margins, nil
	}
	i := at / len(all)
	if err := all[at%len(all)].checkFinite(); err != nil {
		return nil, err
	}
	if j := check.FirstNonFinite(mat.Row(nil, i, a)); j >= 0 {
		return nil, fault.Input("A has %v in row %d, column %d (counting from 0)", a.At(i, j), i, j)
	}
	return nil, fault.Input("the prediction for row %d (counting from 0) is too large for float64", i)
}

// multiply sets dst to A·X + c.
func multiply(dst *mat.Dense, a mat.Matrix, all []predictor) {
	rows, cols := a.Dims()
	// The dense product would fill in the zeros, and X may be too wide to copy for every batch of rows.
	if view.Of(a).IsSparse() {
		column := make([]float64, rows)
		for k, p := range all {
			linalg.Products{}.MulVec(column, a, p.x)
			floats.AddConst(p.intercept, column)
			dst.SetCol(k, column)
		}
		return
	}
	x, intercepts := mat.NewDense(len(all), cols, nil), make([]float64, len(all))
	for k, p := range all {
		x.SetRow(k, p.x)
		intercepts[k] = p.intercept
	}
	linalg.Products{}.Mul(dst, a, x.T())
	for i := range rows {
		floats.Add(dst.RawRowView(i), intercepts)
	}
}
