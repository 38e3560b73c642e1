// Package inference has the statistics of a fit: how good it is, its standard errors if it has no
// penalty, and the distribution of an estimate over its error.
package inference

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/fit/solver"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// A Reading says what standard errors take the rows for. Its fields are as in sketchopt.Options.
type Reading struct{ Frequencies, Robust, Clustered bool }

func (r Reading) isSandwich() bool { return r.Robust || r.Clustered }

// Errors are the standard errors of a fit, and what is found with them.
type Errors struct {
	// Values has one for each column, and then the intercept's if it was fitted, for each margin in turn.
	Values []float64
	// Freedom is that of an estimate over its error, and is +Inf if the dispersion is known.
	Freedom         float64
	Dispersion, AIC float64
	// Clusters is zero unless they are clustered.
	Clusters int
	// Weighting is nil if there are no weights.
	Weighting *Weighting
	Warnings  []string

	Reading
	family objective.Distribution
	sums   objective.Sums
	// observations are the rows as the weights are read, and parameters count the coefficients that they determine.
	observations, parameters float64
	// unit is nil, or has the squared loss's Values for σ = 1.
	unit []float64
}

// CheckMemory refuses standard errors before the fit that they would follow. With too few rows
// there may be none to find.
func CheckMemory(d *design.Design) error {
	err := memory.Check(fmt.Sprintf("the standard errors of %d columns", d.Cols), design.GramValues(d.Workers, float64(d.Margins)*float64(d.Cols)))
	if err != nil && d.Rows > d.Cols && (d.Margins > 1 || !d.Shape.Eliminable(d.Workers)) {
		return fmt.Errorf("%w: fit without them, or with fewer columns", err)
	}
	return nil
}

// StandardErrors returns the roots of the diagonal of φH⁻¹, for the dispersion φ and the mean Hessian H at a
// solution, or else those of a sandwich.
func StandardErrors(ctx context.Context, d *design.Design, s *solver.Solution, census *objective.Census, reading Reading) (*Errors, error) {
	e := &Errors{Reading: reading, family: d.Family.(objective.Distribution), Dispersion: math.NaN(), AIC: math.NaN()}
	if err := e.readWeights(census); err != nil {
		return nil, err
	}
	if err := e.find(ctx, d, s); err != nil {
		return nil, fmt.Errorf("finding the standard errors: %w", err)
	}
	e.Warnings = append(e.Warnings, e.doubtCounts(census)...)
	return e, nil
}

// leftOver returns the residual's degrees of freedom.
func (e *Errors) leftOver() float64 { return e.observations - e.parameters }

// count sets the parameters for a rank, and reports whether they leave the freedom that is needed.
func (e *Errors) count(d *design.Design, rank int) bool {
	const least = 0.5 // less may be no more than the rounding of the weights
	e.parameters = float64((rank + intercepts(d)) * max(1, d.Margins-1))
	if e.leftOver() >= least || !e.family.Dispersed() && !e.isSandwich() {
		return true
	}
	e.Warnings = []string{fmt.Sprintf("there are no standard errors: %.6g observations leave no degrees of freedom after %.0f coefficients", e.observations, e.parameters)}
	return false
}

func intercepts(d *design.Design) int {
	if d.Intercept {
		return 1
	}
	return 0
}

func (e *Errors) find(ctx context.Context, d *design.Design, s *solver.Solution) error {
	o, at, err := measure(ctx, d, s)
	if err != nil {
		return err
	}
	e.Values = slices.Repeat([]float64{math.NaN()}, d.Margins*(d.Cols+intercepts(d)))
	if !e.count(d, s.Rank) { // the solver's rank, if it found one, spares a wide problem the Hessian
		return nil
	}
	h, err := invert(ctx, o, at)
	if err != nil {
		return err
	}
	defer h.release()
	if !e.count(d, h.rank()) {
		return nil
	}
	if err := h.unitErrors(ctx, e.Values); err != nil {
		return err
	}
	e.Warnings = markUndetermined(d, e.Values, s.Dependent)
	deviation, err := e.assess(ctx, o, at)
	switch {
	case err != nil:
		return err
	case e.isSandwich():
		return e.sandwich(ctx, o, at, h)
	case d.Quadratic:
		e.unit = slices.Clone(e.Values)
	}
	floats.Scale(deviation, e.Values)
	return nil
}

// assess sets the freedom, the dispersion and the AIC. It returns the root of the dispersion, whose square may be out of range.
func (e *Errors) assess(ctx context.Context, o *smooth.Objective, at design.Point) (deviation float64, err error) {
	totals, unit := make([]float64, wire.AssessTotals), o.Scale[o.Cols]
	if o.Margins == 1 {
		totals, err = o.Assess(ctx, o.Request(at.X))
	}
	if err != nil {
		return 0, err
	}
	e.sums.Saturated = totals[wire.AssessSaturated]
	deviation = math.Sqrt(totals[wire.AssessPearson]/e.leftOver()) / unit
	if !e.family.Dispersed() && !e.isSandwich() && objective.ClassesOf(o.Family) == nil {
		e.Warnings = append(e.Warnings, doubtDispersion(e.leftOver(), totals[wire.AssessPearson])...)
	}
	e.Freedom = e.leftOver()
	if !e.family.Dispersed() {
		deviation, e.Freedom = 1, math.Inf(1)
	}
	e.settle(deviation, 2*at.Value/unit/unit)
	return deviation, nil
}

func (e *Errors) settle(deviation, deviance float64) {
	e.sums.Deviance = deviance
	e.Dispersion, e.AIC = deviation*deviation, 2*(e.parameters-e.family.LogLikelihood(e.sums))
	if e.family.Dispersed() {
		e.AIC += 2
	}
}

// doubtDispersion warns if the targets vary far more than a family of known dispersion allows.
func doubtDispersion(freedom, pearson float64) []string {
	const tolerable, deviations = 1.5, 4
	if ratio := pearson / freedom; freedom >= 1 && ratio > max(tolerable, 1+deviations*math.Sqrt(2/freedom)) {
		return []string{fmt.Sprintf("the targets vary %.3g times as much as the model allows, so its standard errors are too small: ask for robust ones", ratio)}
	}
	return nil
}

// For returns the errors of another target of the squared loss, which has the same Hessian. It reports
// false for a sandwich, or if the square of that target's residual is out of float64's range.
func (e Errors) For(s *solver.Solution) (_ *Errors, ok bool) {
	const least, greatest = 1e-140, 1e140
	e.Values = slices.Clone(e.Values)
	if e.unit != nil {
		deviation := math.Sqrt(2 * s.Objective / e.Freedom)
		floats.ScaleTo(e.Values, deviation, e.unit)
		e.settle(deviation, 2*s.Objective)
	}
	return &e, !e.isSandwich() && (s.TargetNorm == 0 || s.TargetNorm > least && s.TargetNorm < greatest)
}

// measure returns the loss whose curvature is the family's mean one, and its point at a solution.
func measure(ctx context.Context, d *design.Design, s *solver.Solution) (o *smooth.Objective, at design.Point, err error) {
	o = smooth.New(d, objective.Ridge{})
	if fisher := d.Family.(objective.Distribution).Fisher(); !reflect.DeepEqual(fisher.Loss(), d.Family.Loss()) {
		o.SetFamily(fisher)
	}
	err = o.Standardize(ctx)
	if err == nil && s.Doubtful {
		err = o.Focus(ctx, s.Coef)
	}
	if err != nil {
		return nil, at, err
	}
	// A solution that was moved fits as well where it was, and has no terms that cancel there.
	x := o.ToFrame(*cmp.Or(s.Unmoved, &s.Coef))
	at, err = o.Evaluate(ctx, x)
	if err == nil && o.Intercept && o.Margins == 1 {
		// The caller's intercept has cancelled against the columns' means. A Newton step
		// in it alone restores the digits.
		x[o.Cols] -= at.Gradient[o.Cols] / (o.MeanCurvature(at) * o.Weight)
		at, err = o.Evaluate(ctx, x)
	}
	return o, at, err
}

// markUndetermined sets the errors of dependent columns to NaN, since a column far smaller than
// the others of its dependence does not show in a factor. It names all that have no error.
func markUndetermined(d *design.Design, errors []float64, dependent []int) (warnings []string) {
	lost := mark(d, errors, func(j int) bool {
		_, found := slices.BinarySearch(dependent, j)
		return found || math.IsNaN(errors[j])
	})
	if lost == nil {
		return nil
	}
	return []string{"there is no standard error for " + d.NameTerms(lost) + ", which the data does not determine: drop a column of each dependence"}
}

// mark sets some columns' errors to NaN in every margin, and lists them. The intercept counts as one more column.
func mark(d *design.Design, errors []float64, chosen func(j int) bool) (marked []int) {
	each := len(errors) / d.Margins
	for j := range each {
		if !chosen(j) {
			continue
		}
		marked = append(marked, j)
		for e := j; e < len(errors); e += each {
			errors[e] = math.NaN()
		}
	}
	return marked
}
