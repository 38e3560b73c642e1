package solve

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/twofold"
)

// LeastNorm finishes a solution whose columns may be dependent. It moves it to the least norm in the
// caller's units, and names the columns in the warning about rank. If rounding leaves that
// solution in more doubt than the problem allows, it returns an error. Minimum says that s is meant
// to be one, and not an estimate.
func (s *Solution) LeastNorm(ctx context.Context, minimum bool) error {
	c := s.crew
	if c == nil || c.dependence == nil || s.Rank == c.Cols || c.Centre != nil {
		return nil
	}
	d := c.dependence
	if err := d.examine(ctx); err != nil {
		return err
	}
	rank := d.last.rank
	if s.Rank > 0 && s.Rank != rank && (c.Lambda == 0 || rank == c.Cols) {
		return fmt.Errorf("%w: the columns are so nearly dependent that rounding decides their rank; drop a column, or raise the penalty", fault.ErrNotConverged)
	}
	if rank == c.Cols { // only a sample was singular
		return nil
	}
	solved := Solution{X: slices.Clone(s.X), Intercept: s.Intercept}
	if d.basis != nil {
		if err := s.move(ctx, minimum); err != nil {
			return err
		}
	}
	for j, spread := range c.spread {
		if spread <= hessian.Flat { // rounding may have left it something
			s.X[j], s.Intercept = 0, s.Intercept+s.X[j]*c.shift[j]
		}
	}
	s.Dependent, s.solved = d.columns, &solved
	s.Warnings = slices.DeleteFunc(s.Warnings, isRankWarning)
	s.Warnings = slices.Insert(s.Warnings, 0, c.rankWarning(rank)+": "+c.describe(d.columns)+isLeastNorm+c.cancellation(solved.X, s.X))
	return nil
}

// move takes a solution along the null space to its least norm.
func (s *Solution) move(ctx context.Context, minimum bool) (err error) {
	c, d := s.crew, s.crew.dependence
	at := twofold.Join(append(slices.Clone(s.X), s.Intercept), nil)
	turned, unfitted := d.basis.shorten(at)
	x := twofold.Round(at)
	moved := ratio(floats.Distance(x[:c.Cols], s.X, 2), floats.Norm(x[:c.Cols], 2))
	if c.Lambda > 0 { // the solve saw the penalty of points that were this far from the least
		unfitted += moved * moved
	}
	// The solve's own error may count for more beside the shorter solution.
	const newtonTol = 1e-10
	inherited := max(newtonTol, unrefinedMargin*d.factorNoise()*d.last.condition) * (1 + moved)
	if c.Quadratic && minimum && unfitted+inherited > doubtful/100 {
		turned, unfitted, err = c.polish(ctx, at)
		if err != nil {
			return err
		}
		x = twofold.Round(at)
	}
	if doubt := turned + unfitted; !(doubt <= max(doubtful, c.AllowedDoubt)) || !check.Finite(x[c.Cols]) {
		return fmt.Errorf("%w: %s, and the columns differ so much in size that rounding leaves the solution of least norm a relative error of about %.0e; drop one of them",
			fault.ErrNotConverged, c.describe(d.columns), min(1, doubt))
	}
	s.X, s.Intercept = x[:c.Cols:c.Cols], x[c.Cols]
	return nil
}

// polish refines the squared loss's solution of least norm, which is in the caller's units, in twice
// the precision. It returns shorten's first error, and the relative size of its last step.
func (c *crew) polish(ctx context.Context, at []twofold.Number) (turned, last float64, err error) {
	const settled = 1e-12
	d, unit := c.Cols, c.scale[c.Cols]
	high, low := make([]float64, d+1), make([]float64, d+1)
	for before := math.Inf(1); ; before = last {
		intercept := at[d].Add(twofold.Number{High: -c.shift[d]})
		for j, x := range at[:d] {
			high[j], low[j] = x.High*unit/c.scale[j], x.Low*unit/c.scale[j]
			intercept = intercept.Add(x.Times(c.shift[j])).Normal()
		}
		high[d], low[d] = intercept.High*unit, intercept.Low*unit
		here, err := c.evaluatePrecisely(ctx, high, low)
		if err != nil {
			return 0, 0, err
		}
		direction, err := c.dependence.direction(ctx, here.gradient)
		if err != nil {
			return 0, 0, err
		}
		from := twofold.Round(at[:d])
		at[d] = at[d].Add(twofold.Number{High: direction[d] / unit})
		for j, v := range direction[:d] {
			step := twofold.Number{High: v * c.scale[j] / unit}
			at[j], at[d] = at[j].Add(step).Normal(), at[d].Add(step.Times(-c.shift[j])).Normal()
		}
		turned, strayed := c.dependence.basis.shorten(at)
		last = ratio(floats.Distance(twofold.Round(at[:d]), from, 2), floats.Norm(from, 2)) + strayed
		if last <= settled || !(last < before/2) {
			return turned, last, nil
		}
	}
}
