package sketchopt

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/solve"
)

// deviance takes the penalty out of a solution's objective. For the squared loss it is the
// residual's sum of squares.
func (c *call) deviance(s *solve.Solution) float64 {
	root := math.Sqrt(c.opts.Lambda) * floats.Norm(s.X, 2)
	switch c.kind { //nolint:exhaustive // the default is least squares
	case logistic:
		return max(0, 2*s.Objective-root*root)
	case lassoDual:
		return max(0, 2*(s.Objective-c.opts.Lambda*floats.Norm(s.X, 1)))
	}
	return max(0, s.Objective-root*root)
}

// rSquared returns the share of the target's sum of squares that a solution explains.
func (c *call) rSquared(s *solve.Solution) float64 {
	// The square of a norm under leastNorm has lost its digits, and the weighted mean of a
	// constant target leaves it a spread of under rounding times its value.
	const leastNorm, rounding = 1e-156, 1e-20
	noise := rounding * math.Abs(s.Intercept) * math.Sqrt(s.Weight)
	residual := c.deviance(s)
	if s.TargetNorm <= max(leastNorm, noise) || math.IsInf(residual, 0) {
		return math.NaN()
	}
	return 1 - residual/s.TargetNorm/s.TargetNorm
}

// nullDeviance returns that of the best logistic fit with x = 0.
func (c *call) nullDeviance() float64 {
	a, b := c.census.Classes[0].Weight, c.census.Classes[1].Weight
	if !c.opts.Intercept {
		return 2 * math.Ln2 * (a + b)
	}
	return 2 * (a*math.Log1p(b/a) + b*math.Log1p(a/b))
}
