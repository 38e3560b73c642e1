package sketchopt

import (
	"context"
	"fmt"
	"math"

	"github.com/sketchopt/sketchopt/internal/inference"
	"github.com/sketchopt/sketchopt/internal/loss"
	"github.com/sketchopt/sketchopt/internal/solve"
	"github.com/sketchopt/sketchopt/internal/worker"
)

// An Estimate is a coefficient with its uncertainty, if the model is right and the rows are
// independent. For least squares the noise must also have one variance.
type Estimate struct {
	Value float64
	// StandardError is NaN if the data does not determine the coefficient, or leaves no
	// degrees of freedom. Result.Warnings then says so, and the methods return NaN.
	StandardError float64
	// DegreesOfFreedom are those of Student's t distribution: the sum of the weights, less
	// the rank and any intercept. For [Logistic] they are +Inf, which is the normal distribution.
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

// estimates returns those of a solution for the call's rows, if they were asked for, and adds
// to its warnings.
func (c *call) estimates(ctx context.Context, l loss.Loss, s *solve.Solution) ([]Estimate, error) {
	if !c.opts.StandardErrors {
		return nil, nil
	}
	p, err := c.problem(c.data)
	if err != nil {
		return nil, err
	}
	p.Quadratic = c.kind == leastSquares
	hire(&p, worker.Job{Rows: c.data, Loss: l})
	errs, err := inference.StandardErrors(ctx, p, *s)
	if err != nil {
		return nil, fmt.Errorf("finding the standard errors: %w", err)
	}
	s.Warnings = append(append(s.Warnings, errs.Warnings...), weightWarnings(c.opts.Weights)...)
	estimates := make([]Estimate, len(errs.Values))
	for j, standardError := range errs.Values {
		estimates[j] = Estimate{Value: s.Intercept, StandardError: standardError, DegreesOfFreedom: errs.Freedom}
		if j < len(s.X) {
			estimates[j].Value = s.X[j]
		}
	}
	return estimates, nil
}

// weightWarnings doubts weights that are not counts, unless taking them as counts does no harm.
func weightWarnings(weights []float64) []string {
	const harmless = 1e-3
	var rows, sum float64
	whole := true
	for _, w := range weights {
		if w > 0 {
			rows, sum, whole = rows+1, sum+w, whole && w == math.Trunc(w)
		}
	}
	if whole || math.Abs(sum-rows) <= harmless*rows {
		return nil
	}
	return []string{fmt.Sprintf("standard errors take the weights as counts, and so %.0f rows as %.6g observations: "+
		"if the weights are only relative, scale them to add up to %.0f", rows, sum, rows)}
}
