package solver

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
)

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
