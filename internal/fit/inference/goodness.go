package inference

import (
	"math"

	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/solver"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// Goodness says how well a solution fits. Its fields are as in sketchopt.Result.
type Goodness struct{ RSquared, Deviance, NullDeviance float64 }

// GoodnessOf returns R² for the squared loss, and the deviances for a likelihood.
func GoodnessOf(d *design.Design, penalty objective.Penalty, s *solver.Solution) Goodness {
	// The square of a norm under leastNorm has lost its digits, and the weighted mean of a
	// constant target leaves it a spread of under rounding times its value.
	const leastNorm, rounding = 1e-156, 1e-20
	deviance := max(0, 2*s.Objective-2*penalty.Value(s.X))
	if _, ok := d.Family.(objective.Likelihood); ok {
		return Goodness{Deviance: deviance, NullDeviance: 2 * d.NullLoss}
	}
	switch noise := rounding * math.Abs(s.Intercept) * math.Sqrt(s.Weight); {
	case !d.Quadratic:
		return Goodness{}
	case s.TargetNorm <= max(leastNorm, noise) || math.IsInf(deviance, 0):
		return Goodness{RSquared: math.NaN()}
	}
	return Goodness{RSquared: 1 - deviance/s.TargetNorm/s.TargetNorm}
}
