package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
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
	warnings, err = RoundingVerdict(gap, r.Tol, NearlyDependent)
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
	return TooFewRounds(r.round, gap)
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

// ErrFlat means that a loss has no curvature left along some direction.
var ErrFlat = fmt.Errorf("%w: the objective is flat", fault.ErrNotConverged)

// A Flat is an ErrFlat whose direction is known.
type Flat struct {
	// Columns are those that the direction involves, the weightiest first.
	Columns []int
	// Endless says that no row's loss ever rises along it, as a pass has shown.
	Endless bool
	// Empty says that it changes just the margins of the rows that are zero in all those columns.
	Empty bool
}

func (*Flat) Error() string { return ErrFlat.Error() }
func (*Flat) Unwrap() error { return ErrFlat }

// Name says which columns the direction involves.
func (f *Flat) Name(names fault.Names) string {
	if len(f.Columns) == 0 {
		return "the intercept"
	}
	return names.Columns(slices.Sorted(slices.Values(f.Columns))...)
}

// refuseRay returns a Flat if the objective falls for ever along a step, or along the current point.
func (r *carefulRun) refuseRay(ctx context.Context, step []float64) error {
	if r.Lambda > 0 {
		return nil
	}
	if floor := r.SeparatedBelow(); floor != 0 && r.at.Value < floor {
		return &Flat{Columns: weightiest(r.at.X[:r.Cols], r.spans), Endless: true}
	}
	// The coefficients that have a limit reach it long before the others stop.
	const settled = 1e-8
	ray := slices.Clone(step)
	for j, v := range ray {
		if math.Abs(v) <= settled*max(math.Abs(r.at.X[j]), 1/r.spans[j]) {
			ray[j] = 0
		}
	}
	flat, err := r.follow(ctx, ray)
	if flat != nil && flat.Endless {
		return flat
	}
	return err
}

// flatness returns a direction in which the Hessian is singular, or nil if the rows are too. It
// tries the way that the run has come, which may be endless, and then a random one.
func (r *carefulRun) flatness(ctx context.Context) (flat *Flat, err error) {
	random := r.Normals()
	floats.Mul(random, r.units)
	for _, ray := range [][]float64{slices.Clone(r.at.X), random} {
		r.nullPart(ray)
		flat, err = r.follow(ctx, ray)
		if flat != nil || err != nil {
			break
		}
	}
	return flat, err
}

// nullPart keeps the part of a ray in which the factor sees no curvature.
func (r *carefulRun) nullPart(ray []float64) {
	_ = r.space.within(ray[:r.unknowns()], r.Cols, func(x []float64) error {
		r.factor.nullPart(x)
		return nil
	})
}

// follow finds what a ray does to the rows, and returns nil if it changes no margin.
func (r *carefulRun) follow(ctx context.Context, ray []float64) (*Flat, error) {
	moved, rising, empty, err := r.Ray(ctx, ray)
	if moved == 0 {
		return nil, err
	}
	return &Flat{Columns: weightiest(ray[:r.Cols], r.spans), Endless: rising == 0, Empty: empty == moved}, nil
}

// weightiest lists the columns that have a coefficient, by falling effect on the margins.
func weightiest(x, spans []float64) (columns []int) {
	for j, v := range x {
		if v != 0 {
			columns = append(columns, j)
		}
	}
	slices.SortStableFunc(columns, func(j, k int) int { return cmp.Compare(math.Abs(x[k])*spans[k], math.Abs(x[j])*spans[j]) })
	return columns
}
