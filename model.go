package sketchopt

import (
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"

	"github.com/sketchopt/sketchopt/internal/base/fault"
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
	// Power is a TweedieModel's, and has no part in a prediction either.
	Power float64
	// Output says what A·x + c means in a CustomModel, and is empty in the other kinds.
	Output Output
	// Schema names the features, the target and any offsets. It has a classifier's labels, unless they were shares.
	Schema linalg.Schema
	// X has a coefficient for each of Schema.Features().
	X         []float64
	Intercept float64
	// Fits takes the place of X and Intercept if there are several targets, or classes. It has one for
	// each of Schema.Targets, or in a MultinomialModel for each of Schema.Labels.
	Fits []TargetFit
}

// A TargetFit is what a [Model] of several targets or classes has for one of them.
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

// These kinds have no function of their own: give one to [Fit] or [FitPath]. Each minimises half its deviance
// plus (λ/2)‖x‖². The last three have the mean μ = exp(a·x + c + offset). With no penalty, a level
// that has no events, or lacks some class, has no finite solution, and the error names it.
const (
	MultinomialModel ModelKind = "multinomial" // labels of any number of classes, each with its own x and c
	PoissonModel     ModelKind = "poisson"     // counts, whose variance is μ
	GammaModel       ModelKind = "gamma"       // positive amounts, whose variance is φ·μ²
	TweedieModel     ModelKind = "tweedie"     // amounts that may be zero, whose variance is φ·μ^1.5; see [TweedieProblem]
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

// family returns the kind's, or nil for a custom one.
func (k ModelKind) family() objective.Family { return objective.Lookup(string(k)).Family }

func (k ModelKind) classifies() bool {
	_, ok := k.family().(objective.Classifier)
	return ok
}

// hasClassFits reports whether the kind has coefficients for each class.
func (k ModelKind) hasClassFits() bool {
	_, ok := k.family().(objective.Joint)
	return ok
}

// Model returns a copy of the coefficients, with a copy of the schema to name them. A schema with
// no columns gets x1, x2 and so on. For a fit of classes, one with no labels gets the numbers that
// were fitted. For a fit with offsets, one that names no column for them gets "offset".
//
// It is an error, which matches [ErrInput], if the schema is not valid or has the wrong number of
// features, or if r is from [Project] or was built by hand.
func (r *Result) Model(schema linalg.Schema) (*Model, error) { return NewModel([]*Result{r}, schema) }

// NewModel is [Result.Model] for one result. For several it returns one model of all their targets,
// which are y1, y2 and so on if the schema does not name them. They must then be of one kind, which
// has no classes, and have one penalty.
func NewModel(results []*Result, schema linalg.Schema) (*Model, error) {
	if err := checkAlike(results); err != nil {
		return nil, badInput("%w", err)
	}
	r := results[0]
	m := &Model{Kind: r.kind, Lambda: r.lambda, Standardized: r.standardized, Power: r.power, Schema: cloneSchema(schema)}
	if r.l1Ratio != nil {
		m.L1Ratio = new(*r.l1Ratio)
	}
	for _, r := range results {
		for _, p := range r.predictors("") {
			m.Fits = append(m.Fits, TargetFit{slices.Clone(p.x), p.intercept})
		}
	}
	if len(schema.Columns) == 0 {
		m.Schema.Columns = numbered("x", len(m.Fits[0].X))
	}
	if len(m.Fits) == 1 {
		m.X, m.Intercept, m.Fits = m.Fits[0].X, m.Fits[0].Intercept, nil
	}
	if len(schema.Targets) == 0 && len(results) > 1 {
		m.Schema.Targets = numbered("y", len(results))
	}
	if r.kind == CustomModel {
		m.Output = MarginOutput
	}
	if len(results) == 1 && r.kind.classifies() {
		m.Schema.Labels = r.labelsFrom(m.Schema.Labels)
	}
	if r.hasOffsets && !m.hasOffsets() {
		m.Schema.Offset = "offset"
	}
	if err := m.validate(); err != nil {
		return nil, badInput("%w", err)
	}
	return m, nil
}

// labelsFrom returns those of a result's classes. Words stand for the numbers from 0, of which some may have had no weight.
func (r *Result) labelsFrom(words []string) (labels []string) {
	if len(words) > 0 && len(words) <= len(r.labels) {
		return words
	}
	for _, label := range r.labels {
		switch k := int(label); {
		case len(words) == 0:
			labels = append(labels, formatLabel(label))
		case float64(k) == label && k >= 0 && k < len(words) && r.Classes != nil:
			labels = append(labels, words[k])
		default:
			return words
		}
	}
	return labels
}

func (m *Model) hasOffsets() bool { return m.Schema.Offset != "" || m.Schema.Exposure != "" }

// fitNames returns what each of the Fits is for.
func (m *Model) fitNames() []string {
	if m.Kind.hasClassFits() {
		return m.Schema.Labels
	}
	return m.Schema.TargetNames()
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
		case r.lambda != first.lambda || r.power != first.power || r.standardized != first.standardized || !reflect.DeepEqual(r.l1Ratio, first.l1Ratio):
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
