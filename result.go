package sketchopt

import (
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/fit/engine"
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
	// X has a coefficient for each column of A.
	X []float64
	// Intercept is zero unless Options.Intercept was set.
	Intercept float64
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
	// Deviance is, for [Logistic], twice the weighted loss with no penalty. NullDeviance is
	// the same at x = 0, with the best intercept if one is fitted. Both are zero for other problems.
	Deviance, NullDeviance float64
	// Estimates has one for each of X, and then the intercept's if it was fitted. It is nil
	// unless Options.StandardErrors was set, and the solve converged.
	Estimates []Estimate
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
	labels [2]float64
	// l1Ratio is nil if it is the kind's default.
	l1Ratio      *float64
	standardized bool
}

func (c *call) result(r *engine.Result, err error) *Result {
	res := &Result{
		X: r.X, Intercept: r.Intercept, Objective: r.Objective, Gap: r.Gap, EstimatedError: r.Error, Rank: r.Rank, Condition: r.Condition,
		RSquared: r.RSquared, Deviance: r.Deviance, NullDeviance: r.NullDeviance,
		Converged: err == nil && r.Method.Name != engine.OneShot, Iterations: r.Rounds, Workers: r.Workers, Warnings: r.Warnings,
		Method: methodOf(r.Method), Solver: r.Solver, Preconditioner: r.Preconditioner.String(),
		from: c.name, kind: c.kind, lambda: c.lambda, labels: r.Labels, l1Ratio: c.l1Ratio, standardized: c.Standardize,
	}
	if r.Errors == nil {
		return res
	}
	res.Weighting = (*Weighting)(r.Errors.Weighting)
	values := append(slices.Clone(r.X), r.Intercept)
	for j, standardError := range r.Errors.Values {
		res.Estimates = append(res.Estimates, Estimate{Value: values[j], StandardError: standardError, DegreesOfFreedom: r.Errors.Freedom})
	}
	return res
}
