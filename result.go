package sketchopt

import (
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/solve"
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
	// Gap is the duality gap of [Lasso] and [Project]: Objective is at most this much above
	// the minimum for data within rounding of the caller's. It is zero for other problems.
	Gap float64
	// EstimatedError is, for [OneShot], the standard error of X relative to ‖X‖, from the
	// spread of the workers' answers. It is +Inf for one worker, and zero for other methods.
	EstimatedError float64
	// Rank is that of A's columns, centred if there is an intercept, with the penalty's rows
	// under them. Condition estimates the condition number of those columns, each at unit
	// norm, from the factor that the method used. Each is zero if the method did not find it.
	Rank      int
	Condition float64

	// RSquared is, for [LeastSquares] and [Lasso], 1 less the residual's weighted sum of
	// squares over b's, which is about b's mean only if there is an intercept. It is NaN if b
	// has no spread, or if float64 cannot hold those sums, and zero for other problems.
	RSquared float64
	// Deviance is, for [Logistic], twice the weighted loss with no penalty. NullDeviance is
	// that of x = 0, with the best intercept if one is fitted. Both are zero for other problems.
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
	// Method is the method that ran, with its defaults filled in.
	Method Method
	// Workers is how many there were.
	Workers int
	// Warnings are for people to read, such as that columns are dependent.
	Warnings []string

	// These are for the Model, and are zero in a Result that was built by hand.
	kind   kind
	lambda float64
	labels [2]float64
}

func (c *call) result(s *solve.Solution, err error) *Result {
	res := &Result{
		X: s.X, Intercept: s.Intercept, Objective: s.Objective, Gap: s.Gap, EstimatedError: s.Error, Rank: s.Rank, Condition: s.Condition,
		Converged: err == nil && !c.uses(OneShot{}), Iterations: s.Rounds, Method: c.plan.method, Workers: c.problem.Workers,
		Warnings: slices.Concat(c.plan.warnings, s.Warnings), Estimates: c.estimates, Weighting: c.weighting(), kind: c.kind, lambda: c.opts.Lambda,
	}
	switch c.kind {
	case leastSquares, lassoDual:
		res.RSquared = c.rSquared(s)
	case logistic:
		res.Deviance, res.NullDeviance = c.deviance(s), c.nullDeviance()
		first, second := c.census.Classes[0].Label, c.census.Classes[1].Label
		res.labels = [2]float64{min(first, second), max(first, second)}
	case ownLoss, projection:
	}
	if c.opts.Quorum != 0 && !c.kind.hasDirections(res.Method) {
		res.Warnings = append(res.Warnings, "the quorum was not used: the method that was chosen adds up every worker's matrix")
	}
	if math.IsInf(s.Objective, 0) {
		res.Warnings = append(res.Warnings, "the objective is too large for float64")
	}
	return res
}
