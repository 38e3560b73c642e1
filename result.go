package sketchopt

import (
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/engine"
	"github.com/sketchopt/sketchopt/internal/fit/inference"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// Kinds of error, for errors.Is.
var (
	// ErrInput means that the data or the options are at fault. The error says where.
	ErrInput = fault.ErrInput
	// ErrNotConverged means that a solve stopped short of its tolerance. It comes with
	// the best Result that was found.
	ErrNotConverged = fault.ErrNotConverged
)

// Result is a solution.
type Result struct {
	// X has a coefficient for each column of A. A multinomial fit has Classes in the place of X, Intercept and Estimates.
	X []float64
	// Intercept is zero unless Options.Intercept was set.
	Intercept float64
	// Classes are in the order of their labels.
	Classes []ClassFit
	// Objective is the value of the problem's objective at X and Intercept.
	Objective float64
	// Gap is the duality gap of [Project], and of the squared loss with an L1 part in its penalty: Objective is
	// at most this much above the minimum for data within rounding of the caller's. It is zero for other problems.
	Gap float64
	// EstimatedError is, for [OneShot], the standard error of X relative to ‖X‖, from the
	// spread of the workers' answers. It is +Inf for one worker, and zero for other methods.
	EstimatedError float64
	// Rank is the rank of A's columns, centred if there is an intercept, with the penalty's rows
	// under them. Condition estimates the condition number of those columns, each at unit
	// norm, from the factor that the method used. Each is zero if the method did not find it.
	Rank      int
	Condition float64

	// RSquared is, for [LeastSquares] and [Lasso], 1 less the residual's weighted sum of
	// squares over b's, which is about b's mean only if there is an intercept. It is NaN if b
	// has no spread, or if float64 cannot hold those sums, and zero for other problems.
	RSquared float64
	// Deviance is twice the weighted loss with no penalty. NullDeviance is the same at x = 0, with any offsets, and
	// the best intercept if one is fitted. Both are zero for the squared loss, and for one of your own.
	Deviance, NullDeviance float64
	// Estimates has one for each of X, and then the intercept's if it was fitted. It is nil
	// unless Options.StandardErrors was set, and the solve converged.
	Estimates []Estimate
	// These come with the standard errors, and are zero without. Dispersion is the factor φ of the variance: 1 for
	// logistic, multinomial and Poisson fits, and else Pearson's estimate. AIC is as in R, and is NaN where there is no
	// likelihood: for Tweedie, and for counts or successes that are not whole. Clusters counts those that have weight.
	Dispersion, AIC float64
	Clusters        int
	// Weighting is how the Estimates read the weights. It is nil if there are none of either.
	Weighting *Weighting

	// Converged is true when the call returned no error, unless the method is [OneShot].
	Converged bool
	// Iterations is the number of rounds that were begun, or of answers that OneShot averaged.
	Iterations int
	// Method is the method that ran, with its defaults filled in. No method asks for the default
	// solver's growing sketch, so for that it is the nearest: a [PCG] of the size that it reached.
	Method Method
	// Solver names the algorithm that found X, such as "refine" or "newton", and Preconditioner what
	// it ended with in place of the Hessian, such as "gram" or "sketch". docs/auto.md lists them.
	Solver, Preconditioner string
	// Workers is how many there were.
	Workers int
	// Warnings are for people to read, such as that columns are dependent.
	Warnings []string

	// These are for the Model, and are zero in a Result that was built by hand.
	from   string
	kind   ModelKind
	lambda float64
	power  float64
	// labels are nil unless the targets were.
	labels     []float64
	hasOffsets bool
	// l1Ratio is nil if it is the kind's default.
	l1Ratio      *float64
	standardized bool
}

// A ClassFit is what a multinomial [Result] has for one class. Only the differences between classes affect
// the probabilities, so the intercepts add up to zero. So do each column's coefficients, unless the penalty has an L1 part.
type ClassFit struct {
	Label     float64
	X         []float64
	Intercept float64
	Estimates []Estimate
}

// coef returns the point of a start.
func (r *Result) coef() design.Coef {
	if len(r.Classes) == 0 {
		return design.Coef{X: r.X, Intercept: r.Intercept}
	}
	var parts []design.Coef
	for _, class := range r.Classes {
		parts = append(parts, design.Coef{X: class.X, Intercept: class.Intercept})
	}
	return design.Join(parts)
}

func (c *call) result(r *engine.Result, err error) *Result {
	res := &Result{
		X: r.X, Intercept: r.Intercept, Objective: r.Objective, Gap: r.Gap, EstimatedError: r.Error, Rank: r.Rank, Condition: r.Condition,
		RSquared: r.RSquared, Deviance: r.Deviance, NullDeviance: r.NullDeviance,
		Converged: err == nil && r.Method.Name != engine.OneShot, Iterations: r.Rounds, Workers: r.Workers, Warnings: r.Warnings,
		Method: methodOf(r.Method), Solver: r.Solver, Preconditioner: r.Preconditioner.String(),
		from: c.name, kind: c.kind, lambda: c.lambda, labels: r.Labels, hasOffsets: r.HasOffsets, l1Ratio: c.l1Ratio, standardized: c.Standardize,
	}
	if tweedie, ok := c.family.(objective.Tweedie); ok {
		res.power = tweedie.Power
	}
	if e := r.Errors; e != nil {
		res.Weighting, res.Dispersion, res.AIC, res.Clusters = (*Weighting)(e.Weighting), e.Dispersion, e.AIC, e.Clusters
	}
	if r.Intercepts == nil {
		res.Estimates = estimates(r.Coef, r.Errors, 0, 1)
		return res
	}
	res.X = nil
	for k, part := range r.Split() {
		res.Classes = append(res.Classes, ClassFit{r.Labels[k], part.X, part.Intercept, estimates(part, r.Errors, k, len(r.Labels))})
	}
	return res
}

// estimates returns those of margin k, among so many. The errors may be nil.
func estimates(c design.Coef, e *inference.Errors, k, margins int) (all []Estimate) {
	if e == nil {
		return nil
	}
	values, each := append(slices.Clone(c.X), c.Intercept), len(e.Values)/margins
	for j, standardError := range e.Values[k*each:][:each] {
		all = append(all, Estimate{Value: values[j], StandardError: standardError, DegreesOfFreedom: e.Freedom})
	}
	return all
}
