// Package inference has the statistics of a fit: how good it is, its standard errors if it has no
// penalty, and the distribution of an estimate over its error.
package inference

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/fit/solver"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// cutoff is the singular value under which columns are dependent, as it is for the solvers.
const cutoff = qr.RankCutoff

// Errors are the standard errors of a fit.
type Errors struct {
	// Values has one for each column, and then the intercept's if it was fitted.
	Values []float64
	// Freedom is the residual's degrees of freedom, or +Inf if the loss needs no variance.
	Freedom float64
	// Weighting is nil if there are no weights.
	Weighting *Weighting
	Warnings  []string
	// likelihood says that σ is 1, and is not to be estimated.
	likelihood bool
	// unit is nil, or has the squared loss's Values for σ = 1.
	unit []float64
}

// CheckMemory refuses standard errors before the fit that they would follow. With too few rows
// there may be none to find.
func CheckMemory(d *design.Design) error {
	err := memory.Check(fmt.Sprintf("the standard errors of %d columns", d.Cols), design.GramValues(d.Workers, float64(d.Cols)))
	if err != nil && d.Rows > d.Cols {
		return fmt.Errorf("%w: fit without them, or with fewer columns", err)
	}
	return nil
}

// A root is R in RᵀR, the exact Hessian of the columns, each centred and times its unit.
type root struct {
	qr.Pivoted
	*precond.Hessian
}

// StandardErrors returns the roots of the diagonal of σ²H⁻¹, for the Hessian H at a solution.
// For the squared loss σ² is the residual's variance. Any other is a negative log-likelihood,
// and σ is 1. With frequencies, each weight counts its row.
func StandardErrors(ctx context.Context, d *design.Design, s *solver.Solution, weights *objective.Census, frequencies bool) (*Errors, error) {
	e := new(Errors)
	_, e.likelihood = d.Family.(objective.Likelihood)
	observations, err := e.readWeights(weights, frequencies)
	if err != nil {
		return nil, err
	}
	if err := e.find(ctx, d, s, observations); err != nil {
		return nil, fmt.Errorf("finding the standard errors: %w", err)
	}
	if e.likelihood && !frequencies {
		e.Warnings = append(e.Warnings, doubtCounts(weights)...)
	}
	return e, nil
}

func (e *Errors) find(ctx context.Context, d *design.Design, s *solver.Solution, observations float64) error {
	h, residual, err := measure(ctx, d, s)
	if err != nil {
		return err
	}
	intercepts := 0
	if d.Intercept {
		intercepts = 1
	}
	freedom := func(rank int) float64 {
		if e.likelihood {
			return math.Inf(1)
		}
		return observations - float64(rank+intercepts)
	}
	// Less may be no more than the rounding of the weights.
	const leastFreedom = 0.5

	// The solver's rank, if it found one, spares a wide problem the Hessian.
	e.Values = slices.Repeat([]float64{math.NaN()}, d.Cols+intercepts)
	r := root{qr.Pivoted{Rank: s.Rank}, h}
	if freedom(r.Rank) >= leastFreedom {
		r.Pivoted, err = h.Root(ctx, cutoff)
		if err != nil {
			return err
		}
	}
	if freedom(r.Rank) < leastFreedom {
		e.Warnings = []string{fmt.Sprintf("there are no standard errors: %.6g observations leave no degrees of freedom after %d coefficients",
			observations, r.Rank+intercepts)}
		return nil
	}

	if err := r.unitErrors(ctx, e.Values); err != nil {
		return err
	}
	e.Freedom = freedom(r.Rank)
	e.Warnings = markUndetermined(d, e.Values, s.Dependent)
	if !e.likelihood {
		e.unit = slices.Clone(e.Values)
		floats.Scale(residual/math.Sqrt(e.Freedom), e.Values)
	}
	return nil
}

// For returns the errors of another target of the squared loss, which has the same Hessian. It reports
// false if the square of that target's residual is out of float64's range.
func (e Errors) For(s *solver.Solution) (_ *Errors, ok bool) {
	const least, greatest = 1e-140, 1e140
	e.Values = slices.Clone(e.Values)
	if e.unit != nil {
		floats.ScaleTo(e.Values, math.Sqrt(2*s.Objective/e.Freedom), e.unit)
	}
	return &e, s.TargetNorm == 0 || s.TargetNorm > least && s.TargetNorm < greatest
}

// measure returns the Hessian at a solution, and the norm of the squared loss's residual there.
func measure(ctx context.Context, d *design.Design, s *solver.Solution) (h *precond.Hessian, residual float64, err error) {
	o := smooth.New(d, objective.Ridge{})
	err = o.Standardize(ctx)
	if err == nil && s.Doubtful {
		err = o.Focus(ctx, s.Coef)
	}
	if err != nil {
		return nil, 0, err
	}
	// A solution that was moved fits as well where it was, and has no terms that cancel there.
	x := o.ToFrame(*cmp.Or(s.Unmoved, &s.Coef))
	at, err := o.Evaluate(ctx, x)
	if err == nil && o.Intercept {
		// The caller's intercept has cancelled against the columns' means. A Newton step
		// in it alone restores the digits.
		x[o.Cols] -= at.Gradient[o.Cols] / (o.MeanCurvature(at) * o.Weight)
		at, err = o.Evaluate(ctx, x)
	}
	if err != nil {
		return nil, 0, err
	}
	h = precond.NewHessian(o, at, 0, 0)
	h.Rooted.Damping = 0
	return h, math.Sqrt(2*at.Value) / o.Scale[o.Cols], nil
}

// markUndetermined sets the errors of dependent columns to NaN, since a column far smaller than
// the others of its dependence does not show in a factor. It names all that have no error.
func markUndetermined(d *design.Design, errors []float64, dependent []int) (warnings []string) {
	var lost []int
	for j, v := range errors {
		if _, found := slices.BinarySearch(dependent, j); found || math.IsNaN(v) {
			errors[j], lost = math.NaN(), append(lost, j)
		}
	}
	if lost == nil {
		return nil
	}
	return []string{"there is no standard error for " + d.NameTerms(lost) + ", which the data does not determine: drop a column of each dependence"}
}

// unitErrors sets dst to the errors for σ = 1. The intercept is that of the centred columns,
// less the means times the coefficients, and those two parts are independent.
func (r root) unitErrors(ctx context.Context, dst []float64) error {
	const perTask = 64
	d := len(r.Columns)
	if len(dst) > d {
		means := make([]float64, d)
		for k, j := range r.Columns {
			means[k] = (r.Shift[j]*r.Scale[j] + r.Mean[j]) * r.Unit[j]
		}
		dst[d] = r.deviation(means, 1/math.Sqrt(r.Curvature))
	}
	return parallel.For(ctx, r.Threads, parallel.Chunks(d, perTask), func(task int) error {
		v := make([]float64, d)
		for k := task * perTask; k < min(d, (task+1)*perTask) && ctx.Err() == nil; k++ {
			clear(v)
			v[k] = 1
			j := r.Columns[k]
			dst[j] = r.Rooted.Scale[j] * r.deviation(v, 0)
		}
		return ctx.Err()
	})
}

// deviation returns that of v·x plus an independent term with the deviation other. It solves
// Rᵀy = v in place, as ‖y‖ is the deviation of v·x. If there is no such y, then v·x changes
// along the null space, and the result is NaN.
func (r root) deviation(v []float64, other float64) float64 {
	for i := range r.Rank {
		if row := r.R.Row(i); v[i] != 0 {
			v[i] /= row[i]
			floats.AddScaled(v[i+1:], -v[i], row[i+1:])
		}
	}
	sd := math.Hypot(floats.Norm(v[:r.Rank], 2), other)
	if floats.Norm(v[r.Rank:], math.Inf(1)) > cutoff*sd {
		return math.NaN()
	}
	return sd
}

// ErrIdleFrequencies means that there are no weights to read as frequencies.
var ErrIdleFrequencies = fault.Input("Options.Frequencies does not apply to rows that have no weights")

// A Weighting is sketchopt.Weighting.
type Weighting struct{ Frequencies, Ambiguous bool }

// readWeights sets the Weighting, and returns how many observations the rows stand for.
func (e *Errors) readWeights(c *objective.Census, frequencies bool) (observations float64, err error) {
	switch {
	case !c.Weighted && frequencies:
		return 0, ErrIdleFrequencies
	case !c.Weighted:
	case !e.likelihood:
		e.Weighting = &Weighting{Frequencies: frequencies, Ambiguous: !c.Fractional && c.Weight != c.Rows}
	default: // it has no variance to absorb the weights' scale
		e.Weighting = &Weighting{Frequencies: true}
	}
	if frequencies {
		return c.Weight, nil
	}
	return c.Rows, nil
}

// doubtCounts warns of a likelihood's weights that do not look like counts, unless taking them so does no harm.
func doubtCounts(c *objective.Census) []string {
	const harmless = 1e-3
	if !c.Fractional || math.Abs(c.Weight-c.Rows) <= harmless*c.Rows {
		return nil
	}
	return []string{fmt.Sprintf("logistic standard errors take the weights as counts, and so %.0f rows as %.6g observations: "+
		"if the weights are only relative, scale them to add up to %.0f", c.Rows, c.Weight, c.Rows)}
}
