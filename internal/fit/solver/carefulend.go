package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/fit/leastnorm"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/kernel/twofold"
)

// errMoved says that a run must go on, since its steps saw the penalty of a longer point.
var errMoved = errors.New("the point has moved along the null space")

// conclude says what a run is worth that has ended with a gap.
func (r *carefulRun) conclude(ctx context.Context, gap float64) (warnings []string, err error) {
	if r.Kinked { // damping would hide that the loss is straight
		if err := r.refactor(ctx, 0, false); err != nil {
			return nil, err
		}
	}
	warnings, err = roundingVerdict(gap, r.Tol, nearlyDependent)
	if r.rank() == r.Cols {
		return warnings, err
	}
	switch flat, failed := r.flatness(ctx); {
	case failed != nil:
		return nil, failed
	case flat == nil:
		r.dependent = true
		return warnings, cmp.Or(err, r.leastNorm(ctx))
	case r.Lambda == 0:
		return nil, flat
	case r.stillFalls(flat):
		return nil, r.errFarRows(flat)
	default:
		return append(warnings, "the objective is at its minimum to within rounding, but the penalty is under 1e-26 of the curvature, too little to fix the coefficients of "+
			flat.Name(r.Names)+": raise it, or rescale them"), err
	}
}

// giveUp says why a run has used all its rounds. More would not help it past a blind factor.
func (r *carefulRun) giveUp(ctx context.Context, gap float64) error {
	if r.Lambda > 0 && r.singular.Factor != nil {
		r.factor = r.singular
		flat, err := r.flatness(ctx)
		if err != nil {
			return err
		}
		if flat != nil {
			return r.errFarRows(flat)
		}
	}
	return errTooFewRounds(r.round, gap)
}

func (r *carefulRun) errFarRows(flat *Flat) error {
	return fmt.Errorf("%w: some rows of %s are so far beyond the others that rounding hides the minimum; if they hold a fill value for what is missing, leave them out",
		fault.ErrNotConverged, flat.Name(r.Names))
}

// stillFalls reports whether the objective may yet fall by much where the factor sees no curvature.
// The penalty alone bounds that gain.
func (r *carefulRun) stillFalls(flat *Flat) bool {
	const unseen = 1e-10
	ray := make([]float64, r.Cols+1)
	for _, j := range flat.Columns {
		ray[j] = r.at.Gradient[j] * r.units[j] * r.units[j]
	}
	r.nullPart(ray)
	slope := smooth.Ratio(floats.Dot(r.at.Gradient, ray), floats.Norm(ray[:r.Cols], 2))
	return slope*slope/(2*r.Lambda) > unseen*max(r.Weight, r.at.Value)
}

// leastNorm moves along a null space that is also the rows', to where the norm is least. The rows
// know it best, unless an outlier has spoilt their centring.
func (r *carefulRun) leastNorm(ctx context.Context) error {
	for _, shortened := range []func(context.Context) (high, low []float64, err error){r.shortenedByRows, r.shortenedByFactor} {
		high, low, err := shortened(ctx)
		if err != nil {
			return err
		}
		if high == nil {
			continue
		}
		to, err := r.EvaluatePrecisely(ctx, high, low, nil, 0)
		if err != nil {
			return err
		}
		if !(to.Value <= r.at.Value+smooth.Doubtful*r.Weight) {
			continue
		}
		moved := smooth.Ratio(floats.Distance(high[:r.Cols], r.at.X[:r.Cols], 2), floats.Norm(high[:r.Cols], 2))
		r.at, r.low = to, low
		if r.Lambda > 0 && moved > smooth.Doubtful/100 {
			return errMoved
		}
		return nil
	}
	return fmt.Errorf("%w: dependent columns differ so much in size that the solution of least norm is lost in rounding: drop one of them, or rescale them", fault.ErrNotConverged)
}

// shortenedByFactor returns nil if the factor's null space is too rough to leave the margins alone.
func (r *carefulRun) shortenedByFactor(ctx context.Context) (high, low []float64, err error) {
	if err := r.refactor(ctx, 0, true); err != nil {
		return nil, nil, err
	}
	x := slices.Clone(r.at.X)
	_ = r.space.within(x[:r.unknowns()], r.Cols, func(x []float64) error {
		r.factor.leastNorm(x)
		return nil
	})
	stride, err := r.Stride(ctx, r.at.X, r.low, along(x, -1, r.at.X))
	if err != nil || !(stride <= smooth.Doubtful) {
		return nil, nil, err
	}
	return x, r.low, nil
}

// shortenedByRows uses null vectors that are refined on the data, and returns nil if it has none to trust.
func (r *carefulRun) shortenedByRows(ctx context.Context) (high, low []float64, err error) {
	if !r.sought {
		r.sought = true
		r.dependence, err = leastnorm.Find(ctx, r.framed)
	}
	if r.dependence == nil {
		return nil, nil, err
	}
	at := twofold.Join(r.at.X, r.low)
	if trusted, err := r.dependence.Project(ctx, at); !trusted {
		return nil, nil, err
	}
	high, low = twofold.Split(at)
	return high, low, nil
}
