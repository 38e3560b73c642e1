package sketchopt

import (
	"cmp"
	"reflect"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/fit/engine"
	"github.com/sketchopt/sketchopt/internal/fit/inference"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/objective"
	"github.com/sketchopt/sketchopt/linalg"
)

// validate makes the checks that need no pass over the rows, and returns the problem and the method.
func validate(source linalg.RowSource, problem Problem, opts *Options) (p posed, m engine.Method, err error) {
	if err := checkSource(source); err != nil {
		return p, m, err
	}
	_, cols := source.Dims()
	if err := opts.check(cols); err != nil {
		return p, m, err
	}
	if block, ok := source.(linalg.RowBlock); ok && block.Weights == nil && opts.Frequencies {
		return p, m, inference.ErrIdleFrequencies
	}
	if block, ok := source.(linalg.RowBlock); ok && block.Clusters == nil && opts.Clustered {
		return p, m, fault.Input("Options.Clustered needs the rows' Clusters: give Fit a linalg.RowBlock that has them")
	}
	m = opts.method()
	if !(m.BarrierWeight >= 0) || !check.Finite(2*m.BarrierWeight) {
		return p, m, fault.Input("Newton.BarrierWeight is %v; it must be positive and finite", m.BarrierWeight)
	}
	p, err = problem.pose(cols, *opts)
	return p, m, cmp.Or(opts.refuseIdle(p, m), err)
}

func checkSource(source linalg.RowSource) error {
	block, ok := source.(linalg.RowBlock)
	if !ok {
		return checkMatrix("the source", source)
	}
	if err := checkMatrix("A", block.Features); err != nil {
		return err
	}
	switch rows, _ := block.Dims(); {
	case len(block.Targets) != rows:
		return fault.Input("A has %d rows but b has length %d", rows, len(block.Targets))
	case block.Weights != nil && len(block.Weights) != rows:
		return fault.Input("A has %d rows but there are %d weights", rows, len(block.Weights))
	}
	return block.Validate()
}

func checkMatrix(name string, a interface{ Dims() (rows, cols int) }) error {
	if a == nil || isNilPointer(a) {
		return fault.Input("%s is nil", name)
	}
	switch rows, cols := a.Dims(); {
	case rows <= 0:
		return fault.Input("%s has no rows", name)
	case cols <= 0:
		return fault.Input("%s has no columns", name)
	}
	return nil
}

func isNilPointer(x any) bool {
	v := reflect.ValueOf(x)
	return v.Kind() == reflect.Pointer && v.IsNil()
}

// check returns an error for an option that is wrong for any problem with that many columns.
func (o *Options) check(cols int) error {
	negative := func(field string, value int) error {
		return fault.Input("Options.%s is %d; it must not be negative", field, value)
	}
	switch {
	case isNilPointer(o.Method):
		return fault.Input("Options.Method is a nil pointer")
	case isNilPointer(o.Pool):
		return fault.Input("Options.Pool is a nil pointer")
	case !(o.Lambda >= 0) || !check.Finite(o.Lambda):
		return fault.Input("Options.Lambda is %v; the penalty λ must be finite and not negative", o.Lambda)
	case !(o.Tol >= 0 && o.Tol < 1):
		return fault.Input("Options.Tol is %v; the tolerance must be from 0 to less than 1", o.Tol)
	case o.Workers < 0:
		return negative("Workers", o.Workers)
	case o.Threads < 0:
		return negative("Threads", o.Threads)
	case o.MaxIter < 0:
		return negative("MaxIter", o.MaxIter)
	case o.Quorum < 0:
		return negative("Quorum", o.Quorum)
	case o.Names != nil && len(o.Names) != cols:
		return fault.Input("A has %d columns but there are %d names", cols, len(o.Names))
	}
	for _, start := range o.Start.predictors("start") {
		switch err := start.checkFinite(); {
		case len(start.x) != cols:
			return fault.Input("A has %d columns but the start has %d coefficients", cols, len(start.x))
		case err != nil:
			return err
		case !o.Intercept && start.intercept != 0:
			return fault.Input("the start's intercept does not apply to a fit that has none")
		}
	}
	if m, ok := byValue(o.Method).(PCG); ok && m.Precision != DoublePrecision && m.Precision != ReducedPrecision {
		return fault.Input("the method's Precision is %d, which is no precision's value", m.Precision)
	}
	return nil
}

// refuseIdle returns an error for an option that is set, but does not apply to a problem and a method.
func (o *Options) refuseIdle(p posed, m engine.Method) error {
	const standardErrors = "Options.StandardErrors"
	_, likelihood := p.family.(objective.Likelihood)
	_, projecting := p.family.(objective.Barrier)
	squares, oneShot := p.kind == LeastSquaresModel, m.Name == engine.OneShot
	if !squares && (oneShot || m.Name == engine.IHS) {
		return fault.Input("the method %s is for least squares and ridge only: use another", m.Name)
	}
	if !projecting && m.BarrierWeight != 0 {
		return fault.Input("Newton.BarrierWeight does not apply to %s", p.name)
	}
	for _, option := range []struct {
		idle        bool
		name, place string
	}{
		{projecting && o.Lambda != 0, "Options.Lambda", "to Project"},
		{projecting && o.Intercept, "Options.Intercept", "to Project"},
		{projecting && o.Weights != nil, "Options.Weights", "to Project"},
		{projecting && o.Start != nil && m.BarrierWeight == 0, "Options.Start", "to Project without Newton.BarrierWeight"},
		{o.Standardize && o.Lambda == 0, "Options.Standardize", "with no penalty, where the units change nothing"},
		{o.Quorum != 0 && !m.Averages(p.family), "a quorum", "to a method that adds up the workers' matrices, and so needs them all"},
		{oneShot && o.Start != nil, "a start", "to oneshot"},
		{oneShot && o.Tol != 0, "a tolerance", "to oneshot, whose error depends on the number of workers"},
		{oneShot && o.MaxIter != 0, "a limit on iterations", "to oneshot"},
		{o.StandardErrors && !squares && !likelihood, standardErrors, "to this problem, which has no likelihood to take them from"},
		{o.Robust && !o.StandardErrors, "Options.Robust", "without " + standardErrors},
		{o.Clustered && !o.StandardErrors, "Options.Clustered", "without " + standardErrors},
		{o.StandardErrors && o.Lambda != 0, standardErrors, "with a penalty, which biases the coefficients"},
		{o.StandardErrors && oneShot, standardErrors, "to oneshot, whose answer is not the minimum"},
	} {
		if option.idle {
			return fault.Input("%s does not apply %s", option.name, option.place)
		}
	}
	return nil
}
