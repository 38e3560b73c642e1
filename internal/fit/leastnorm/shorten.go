package leastnorm

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/twofold"
)

// A Claim is what a solver says of its solution.
type Claim struct {
	// Rank is zero if it is not known.
	Rank int
	// Minimum says that the solution is meant to be one, and not an estimate.
	Minimum bool
	// Tol is the relative error that rounding may leave, if that is over smooth.Doubtful.
	Tol float64
}

// Shortened is a solution of least norm.
type Shortened struct {
	design.Coef
	// Columns are those that are dependent, with the intercept as one more, and Warning names them.
	Columns []int
	Warning string
}

// Shorten moves a solution of an objective to its least norm. It returns nil if the columns prove
// to be independent, and an error if rounding leaves that solution in doubt.
func (d *Dependence) Shorten(ctx context.Context, o *smooth.Objective, from design.Coef, claim Claim) (_ *Shortened, err error) {
	if err := d.examine(ctx); err != nil {
		return nil, err
	}
	rank := d.Quality().Rank
	if claim.Rank > 0 && claim.Rank != rank && (o.Lambda == 0 || rank == o.Cols) {
		return nil, fmt.Errorf("%w: the columns are so nearly dependent that rounding decides their rank; drop a column, or raise the penalty", fault.ErrNotConverged)
	}
	if rank == o.Cols { // only a sample was singular
		return nil, nil
	}
	to := design.Coef{X: slices.Clone(from.X), Intercept: from.Intercept}
	if d.basis != nil {
		to, err = d.move(ctx, o, from, claim)
		if err != nil {
			return nil, err
		}
	}
	for j, spread := range o.Spread {
		if spread <= hessian.Flat { // rounding may have left it something
			to.X[j], to.Intercept = 0, to.Intercept+to.X[j]*o.Shift[j]
		}
	}
	return &Shortened{to, d.columns, Warning(o.Cols, rank) + ": " + describe(o, d.columns) + IsLeastNorm + cancellation(o, from.X, to.X)}, nil
}

// Project moves a point, which is in the caller's units, to its least norm, in place.
// It reports false if it has no null vectors to trust.
func (d *Dependence) Project(ctx context.Context, at []twofold.Number) (bool, error) {
	err := d.examine(ctx)
	if err == nil && d.basis == nil {
		err = d.findBasis(ctx)
	}
	if err != nil || d.basis == nil { // constant columns give no basis
		return false, err
	}
	turned, strayed := d.basis.shorten(at)
	return turned+strayed <= smooth.Doubtful, nil
}

// move takes a solution along the null space to its least norm.
func (d *Dependence) move(ctx context.Context, o *smooth.Objective, from design.Coef, claim Claim) (to design.Coef, err error) {
	at := twofold.Join(append(slices.Clone(from.X), from.Intercept), nil)
	turned, unfitted := d.basis.shorten(at)
	x := twofold.Round(at)
	moved := smooth.Ratio(floats.Distance(x[:o.Cols], from.X, 2), floats.Norm(x[:o.Cols], 2))
	if o.Lambda > 0 { // the solve saw the penalty of points that were this far from the least
		unfitted += moved * moved
	}
	// The solve's own error may count for more beside the shorter solution.
	const newtonTol = 1e-10
	inherited := max(newtonTol, unrefinedMargin*d.factorNoise()*d.Quality().Condition) * (1 + moved)
	if o.Quadratic && claim.Minimum && unfitted+inherited > smooth.Doubtful/100 {
		turned, unfitted, err = d.polish(ctx, o, at)
		if err != nil {
			return to, err
		}
		x = twofold.Round(at)
	}
	if doubt := turned + unfitted; !(doubt <= max(smooth.Doubtful, claim.Tol)) || !check.Finite(x[o.Cols]) {
		return to, fmt.Errorf("%w: %s, and the columns differ so much in size that rounding leaves the solution of least norm a relative error of about %.0e; drop one of them",
			fault.ErrNotConverged, describe(o, d.columns), min(1, doubt))
	}
	return design.Coef{X: x[:o.Cols:o.Cols], Intercept: x[o.Cols]}, nil
}

// polish refines the squared loss's solution of least norm, which is in the caller's units, in twice
// the precision. It returns shorten's first error, and the relative size of its last step.
func (d *Dependence) polish(ctx context.Context, o *smooth.Objective, at []twofold.Number) (turned, last float64, err error) {
	const settled = 1e-12
	n, unit := o.Cols, o.Scale[o.Cols]
	high, low := make([]float64, n+1), make([]float64, n+1)
	for before := math.Inf(1); ; before = last {
		intercept := at[n].Add(twofold.Number{High: -o.Shift[n]})
		for j, x := range at[:n] {
			high[j], low[j] = x.High*unit/o.Scale[j], x.Low*unit/o.Scale[j]
			intercept = intercept.Add(x.Times(o.Shift[j])).Normal()
		}
		high[n], low[n] = intercept.High*unit, intercept.Low*unit
		here, err := o.EvaluatePrecisely(ctx, high, low, nil, 0)
		if err != nil {
			return 0, 0, err
		}
		direction, err := d.Direction(ctx, here.Gradient)
		if err != nil {
			return 0, 0, err
		}
		from := twofold.Round(at[:n])
		at[n] = at[n].Add(twofold.Number{High: direction[n] / unit})
		for j, v := range direction[:n] {
			step := twofold.Number{High: v * o.Scale[j] / unit}
			at[j], at[n] = at[j].Add(step).Normal(), at[n].Add(step.Times(-o.Shift[j])).Normal()
		}
		turned, strayed := d.basis.shorten(at)
		last = smooth.Ratio(floats.Distance(twofold.Round(at[:n]), from, 2), floats.Norm(from, 2)) + strayed
		if last <= settled || !(last < before/2) {
			return turned, last, nil
		}
	}
}

// IsLeastNorm ends a warning about a solution that is.
const IsLeastNorm = "; this is the solution of least norm"

// Warning returns what a solver can say of columns that have some rank, or "" if that is full.
func Warning(cols, rank int) string {
	if rank == cols {
		return ""
	}
	return fmt.Sprintf("rank deficient: the %d columns have rank %d", cols, rank)
}

// describe says what is wrong with the columns that a null space involves.
func describe(o *smooth.Objective, columns []int) string {
	var zero, dependent []int
	for _, j := range columns {
		if j < o.Cols && o.Norms[j] == 0 && o.Shift[j] == 0 {
			zero = append(zero, j)
		} else {
			dependent = append(dependent, j)
		}
	}
	var parts []string
	if zero != nil {
		parts = append(parts, "there are only zeros in "+o.NameTerms(zero))
	}
	if dependent != nil {
		parts = append(parts, "there is a dependence among "+o.NameTerms(dependent)+", to within 1e-13 of their size")
	}
	return strings.Join(parts, ", and ")
}

// cancellation warns if a solution's terms are so much larger than those of another with the same
// fit that float64 cannot predict from it.
func cancellation(o *smooth.Objective, other, x []float64) string {
	size := func(x []float64) float64 {
		return floats.Norm(floats.DivTo(make([]float64, o.Cols), x, o.Scale[:o.Cols]), 2)
	}
	lost := smooth.UnitRounding * smooth.Ratio(size(x), size(other))
	if lost <= smooth.Doubtful {
		return ""
	}
	return fmt.Sprintf(", whose terms cancel so that predictions from it have a relative error of about %.0e: to predict, drop one of those columns", min(1, lost))
}
