package sketchopt

import (
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/objective"
	"github.com/sketchopt/sketchopt/linalg"
)

// A Model is what it takes to predict: coefficients, and the names that they go with. It is
// plain data. [Result.Model] makes one, and [Model.Save] and [LoadModel] keep it in the file
// that the command also reads and writes.
type Model struct {
	// Kind and Lambda say what was minimised.
	Kind   ModelKind
	Lambda float64
	// Output says what A·x + c means in a CustomModel, and is empty in the other kinds.
	Output Output
	// Schema names the features and the target. That of a LogisticModel has both labels.
	Schema linalg.Schema
	// X has a coefficient for each of Schema.Features().
	X         []float64
	Intercept float64
}

// A ModelKind says which problem a [Model] solves. Later releases may add kinds. Each but
// CustomModel is also a [Problem], for [Fit].
type ModelKind string

// These are the kinds of model, by the function that fits them.
const (
	LeastSquaresModel ModelKind = "lstsq"    // [LeastSquares], which is ridge if Lambda is positive
	LogisticModel     ModelKind = "logistic" // [Logistic]
	LassoModel        ModelKind = "lasso"    // [Lasso]
	CustomModel       ModelKind = "custom"   // [Minimize]; the loss is not kept
)

// An Output says what A·x + c means under a loss of the caller's own, which a [Model] does not keep.
type Output string

const (
	// MarginOutput is what [Result.Model] gives. It may be, say, the logarithm of the target's mean.
	MarginOutput Output = "margin"
	// MeanOutput is on the target's own scale, as with Huber's loss.
	MeanOutput Output = "mean"
)

func (k ModelKind) pose(_ int, opts Options) (posed, error) {
	return k.named("the model "+string(k), opts.Lambda)
}

// named returns the kind's problem, which has that name in messages.
func (k ModelKind) named(name string, lambda float64) (posed, error) {
	model := objective.Lookup(string(k))
	if model.Family == nil {
		return posed{}, fault.Input("the kind of model is %q, and Fit knows only %q", k, objective.Names())
	}
	return posed{name, k, model.Family, model.Penalty(lambda)}, nil
}

// classifier returns the kind's family, if that has two classes.
func (k ModelKind) classifier() (objective.Classifier, bool) {
	classifier, ok := objective.Lookup(string(k)).Family.(objective.Classifier)
	return classifier, ok
}

// Model returns a copy of the coefficients, with a copy of the schema to name them. A schema with
// no columns gets x1, x2 and so on. For [Logistic], one with no labels gets the two numbers that
// were fitted.
//
// It is an error, which matches [ErrInput], if the schema is not valid or has the wrong number of
// features, or if r is from [Project] or was built by hand.
func (r *Result) Model(schema linalg.Schema) (*Model, error) {
	switch {
	case r == nil:
		return nil, badInput("the result is nil")
	case r.from == "":
		return nil, badInput("a Result that was built by hand has no kind: build the Model by hand too")
	case r.kind == "":
		return nil, badInput("a projection is a point, and not a model")
	}
	m := &Model{Kind: r.kind, Lambda: r.lambda, Schema: cloneSchema(schema), X: slices.Clone(r.X), Intercept: r.Intercept}
	if len(schema.Columns) == 0 {
		for j := range r.X {
			m.Schema.Columns = append(m.Schema.Columns, "x"+strconv.Itoa(j+1))
		}
	}
	if r.kind == CustomModel {
		m.Output = MarginOutput
	}
	if _, ok := r.kind.classifier(); ok && len(schema.Labels) == 0 {
		m.Schema.Labels = []string{formatLabel(r.labels[0]), formatLabel(r.labels[1])}
	}
	if err := m.validate(); err != nil {
		return nil, badInput("%w", err)
	}
	return m, nil
}

func cloneSchema(s linalg.Schema) linalg.Schema {
	s.Columns, s.Levels, s.Labels = slices.Clone(s.Columns), maps.Clone(s.Levels), slices.Clone(s.Labels)
	s.Verbatim, s.Missing, s.Units = slices.Clone(s.Verbatim), slices.Clone(s.Missing), maps.Clone(s.Units)
	for column, levels := range s.Levels {
		s.Levels[column] = slices.Clone(levels)
	}
	return s
}

// formatLabel writes a whole number in full, as its file most likely did.
func formatLabel(label float64) string {
	if label == math.Trunc(label) && math.Abs(label) <= 1<<53 {
		return strconv.FormatInt(int64(label), 10)
	}
	return strconv.FormatFloat(label, 'g', -1, 64)
}

func (m *Model) validate() error {
	if kinds := append(objective.Names(), string(CustomModel)); !slices.Contains(kinds, string(m.Kind)) {
		return fault.Input("the model's kind is %q, and this release knows only %q", m.Kind, slices.Sorted(slices.Values(kinds)))
	}
	if err := m.Schema.Validate(); err != nil {
		return err
	}
	_, classifies := m.Kind.classifier()
	switch features := len(m.Schema.Features()); {
	case len(m.X) == 0:
		return fault.Input("the model has no coefficients")
	case len(m.X) != features:
		return fault.Input("the columns give %d features, but there are %d coefficients", features, len(m.X))
	case classifies && len(m.Schema.Labels) == 0:
		return fault.Input("the model is %s, but has no labels", m.Kind)
	case m.Output != "" && (m.Kind != CustomModel || m.Output != MarginOutput && m.Output != MeanOutput):
		return fault.Input("the model's output is %q; only a custom model has one, which is %q or %q", m.Output, MarginOutput, MeanOutput)
	case !(m.Lambda >= 0) || !check.Finite(m.Lambda):
		return fault.Input("the model's λ is %v; it must be finite and not negative", m.Lambda)
	}
	return predictor{"model", m.X, m.Intercept}.checkFinite()
}
