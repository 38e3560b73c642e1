package sketchopt

import (
	"context"
	"fmt"
	"slices"

	"github.com/sketchopt/sketchopt/internal/dist/worker"
	"github.com/sketchopt/sketchopt/internal/fit/inference"
	"github.com/sketchopt/sketchopt/internal/loss"
	"github.com/sketchopt/sketchopt/internal/solve"
)

// An Estimate is a coefficient with its uncertainty, if the model is right and the rows are
// independent. For least squares the noise must also have one variance.
type Estimate struct {
	Value float64
	// StandardError is NaN if the data does not determine the coefficient, or leaves no
	// degrees of freedom. Result.Warnings then says so, and the methods return NaN.
	StandardError float64
	// DegreesOfFreedom are those of Student's t distribution: the observations, as [Weighting]
	// counts them, less the rank and any intercept. For [Logistic] they are +Inf, which is the
	// normal distribution.
	DegreesOfFreedom float64
}

// Statistic returns the value over its standard error, which is called t or z.
func (e Estimate) Statistic() float64 { return e.Value / e.StandardError }

// PValue returns the chance of a statistic at least as far from zero, on either side, if the
// true coefficient is zero.
func (e Estimate) PValue() float64 { return inference.Tails(e.Statistic(), e.DegreesOfFreedom) }

// Interval returns the confidence interval at a level such as 0.95. Its ends are NaN unless
// the level is between 0 and 1.
func (e Estimate) Interval(level float64) (low, high float64) {
	half := inference.Critical(level, e.DegreesOfFreedom) * e.StandardError
	return e.Value - half, e.Value + half
}

// estimate finds the estimates of a solution for the call's rows, if they were asked for, and
// adds to its warnings.
func (c *call) estimate(ctx context.Context, l loss.Loss, s *solve.Solution) error {
	if !c.opts.StandardErrors {
		return nil
	}
	observations, err := c.observations(ctx)
	if err != nil {
		return err
	}
	p := c.problem
	p.Quadratic = c.kind == leastSquares
	if err := c.hire(&p, worker.Job{Loss: l}); err != nil {
		return err
	}
	errs, err := inference.StandardErrors(ctx, p, *s, observations)
	if err != nil {
		return fmt.Errorf("finding the standard errors: %w", err)
	}
	s.Warnings = slices.Concat(s.Warnings, errs.Warnings, c.weightWarnings())
	c.estimates = make([]Estimate, len(errs.Values))
	for j, standardError := range errs.Values {
		c.estimates[j] = Estimate{Value: s.Intercept, StandardError: standardError, DegreesOfFreedom: errs.Freedom}
		if j < len(s.X) {
			c.estimates[j].Value = s.X[j]
		}
	}
	return nil
}
