package sketchopt

import (
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/objective"
	"github.com/sketchopt/sketchopt/linalg"
)

// A Model is what it takes to predict: coefficients, and the names that they go with. It is
// plain data. [Result.Model] or [NewModel] makes one, and [Model.Save] and [LoadModel] keep it in
// the file that the command also reads and writes.
type Model struct {
	// Kind and Lambda say what was minimised.
	Kind   ModelKind
	Lambda float64
	// L1Ratio is the elastic net's α, and is nil if that is the kind's default. Standardized says that
	// the penalty fell on columns of unit variance. Neither has a part in a prediction.
	L1Ratio      *float64
	Standardized bool
	// Output says what A·x + c means in a CustomModel, and is empty in the other kinds.
	Output Output
	// Schema names the features and the target. That of a LogisticModel has both labels.
	Schema linalg.Schema
	// X has a coefficient for each of Schema.Features().
	X         []float64
	Intercept float64
	// Fits takes the place of X and Intercept if there are several targets. It has one for each of
	// Schema.Targets.
	Fits []TargetFit
}

// A TargetFit is what a [Model] of several targets has for one of them.
type TargetFit struct {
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
	return posed{name: name, kind: k, family: model.Family, penalty: model.Penalty(lambda)}, nil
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
func (r *Result) Model(schema linalg.Schema) (*Model, error) { return NewModel([]*Result{r}, schema) }

// NewModel is [Result.Model] for one result. For several it returns one model of all their targets,
// which are y1, y2 and so on if the schema does not name them. They must then be of one kind, which
// is not logistic, and have one penalty.
func NewModel(results []*Result, schema linalg.Schema) (*Model, error) {
	if err := checkAlike(results); err != nil {
		return nil, badInput("%w", err)
	}
	r := results[0]
	m := &Model{Kind: r.kind, Lambda: r.lambda, Standardized: r.standardized, Schema: cloneSchema(schema)}
	if r.l1Ratio != nil {
		m.L1Ratio = new(*r.l1Ratio)
	}
	if len(results) == 1 {
		m.X, m.Intercept = slices.Clone(r.X), r.Intercept
	} else {
		for _, r := range results {
			m.Fits = append(m.Fits, TargetFit{slices.Clone(r.X), r.Intercept})
		}
	}
	if len(schema.Columns) == 0 {
		m.Schema.Columns = numbered("x", len(r.X))
	}
	if len(schema.Targets) == 0 {
		m.Schema.Targets = numbered("y", len(m.Fits))
	}
	if r.kind == CustomModel {
		m.Output = MarginOutput
	}
	if _, ok := r.kind.classifier(); ok && len(schema.Labels) == 0 && m.Fits == nil {
		m.Schema.Labels = []string{formatLabel(r.labels[0]), formatLabel(r.labels[1])}
	}
	if err := m.validate(); err != nil {
		return nil, badInput("%w", err)
	}
	return m, nil
}

// checkAlike makes sure that some results can be one model.
func checkAlike(results []*Result) error {
	if len(results) == 0 {
		return fault.Input("there are no results")
	}
	for k, r := range results {
		switch first := results[0]; {
		case r == nil:
			return fault.Input("the result is nil")
		case r.from == "":
			return fault.Input("a Result that was built by hand has no kind: build the Model by hand too")
		case r.kind == "":
			return fault.Input("a projection is a point, and not a model")
		case r.kind != first.kind:
			return fault.Input("result %d (counting from 0) is %s, but the first is %s", k, r.kind, first.kind)
		case r.lambda != first.lambda || r.standardized != first.standardized || !reflect.DeepEqual(r.l1Ratio, first.l1Ratio):
			return fault.Input("result %d (counting from 0) has another penalty than the first, but a model has only one", k)
		}
	}
	return nil
}

func numbered(prefix string, count int) (names []string) {
	for j := range count {
		names = append(names, prefix+strconv.Itoa(j+1))
	}
	return names
}

func cloneSchema(s linalg.Schema) linalg.Schema {
	s.Targets = slices.Clone(s.Targets)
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
	if err := m.checkShape(); err != nil {
		return err
	}
	switch {
	case classifies && len(m.Fits) > 0:
		return fault.Input("the model is %s, so it cannot have several targets", m.Kind)
	case classifies && len(m.Schema.Labels) == 0:
		return fault.Input("the model is %s, but has no labels", m.Kind)
	case m.Output != "" && (m.Kind != CustomModel || m.Output != MarginOutput && m.Output != MeanOutput):
		return fault.Input("the model's output is %q; only a custom model has one, which is %q or %q", m.Output, MarginOutput, MeanOutput)
	case !(m.Lambda >= 0) || !check.Finite(m.Lambda):
		return fault.Input("the model's λ is %v; it must be finite and not negative", m.Lambda)
	case m.L1Ratio != nil && !(*m.L1Ratio >= 0 && *m.L1Ratio <= 1):
		return fault.Input("the model's L1 ratio is %v; it must be from 0 to 1", *m.L1Ratio)
	}
	for _, p := range m.predictors() {
		if err := p.checkFinite(); err != nil {
			return err
		}
	}
	return nil
}

// checkShape makes sure that there is a coefficient for each feature and target.
func (m *Model) checkShape() error {
	switch targets := len(m.Schema.TargetNames()); {
	case len(m.Fits) > 0 && (len(m.X) > 0 || m.Intercept != 0):
		return fault.Input("the model has both the fits of several targets, and coefficients of its own")
	case len(m.Fits) == 1:
		return fault.Input("the model's list of fits has only one; it is for several targets")
	case len(m.predictors()) != targets:
		return fault.Input("the schema has %s, but there are coefficients for %d", fault.Count(targets, "target"), len(m.predictors()))
	}
	features := len(m.Schema.Features())
	for k, p := range m.predictors() {
		switch {
		case len(p.x) == features && features > 0:
		case len(m.Fits) > 0:
			return fault.Input("the columns give %d features, but the target %q has %d coefficients", features, m.Schema.Targets[k], len(p.x))
		case len(p.x) == 0:
			return fault.Input("the model has no coefficients")
		default:
			return fault.Input("the columns give %d features, but there are %d coefficients", features, len(p.x))
		}
	}
	return nil
}
