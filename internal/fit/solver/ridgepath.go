package solver

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// A ridgePath is what [Shifted], [Dual] and [Packed] share. They work in a multiple of the caller's units, where the
// penalty is a multiple of the identity.
type ridgePath struct {
	*smooth.Objective
	Control
	// units take its vectors to the frame, and are zero for constant columns.
	units, penalties []float64
	// unit is the multiple.
	unit  float64
	found func(int, *Solution) error
}

// A candidate is a solution for one of the penalties, which has yet to be certified.
type candidate struct {
	index, rounds int
	// z has each margin's coefficients in turn.
	z, intercepts []float64
}

// certifiedAtOnce is how many candidates share a pass.
const certifiedAtOnce = 16

func newRidgePath(ctx context.Context, d *design.Design, penalties []objective.ElasticNet, control Control, found func(int, *Solution) error) (*ridgePath, error) {
	r := &ridgePath{Objective: smooth.New(d, objective.Ridge{}), Control: control, units: make([]float64, d.Cols), found: found}
	if err := r.Standardize(ctx); err != nil {
		return nil, err
	}
	unit := math.Inf(1)
	for j, norm := range r.Norms[:d.Cols] {
		if norm > qr.RankCutoff {
			r.units[j], unit = 1/r.Scale[j], min(unit, r.Scale[j])
		} else if norm > hessian.Flat { // a single fit can tell it from a constant
			return nil, fault.ErrUnsuited
		}
	}
	if math.IsInf(unit, 1) {
		return nil, fault.ErrUnsuited
	}
	r.unit = unit
	floats.Scale(unit, r.units)
	for _, p := range penalties {
		r.penalties = append(r.penalties, p.L2*unit*unit)
	}
	return r, nil
}

func (r *ridgePath) toFrame(c candidate) []float64 {
	x := make([]float64, r.Size())
	for k, intercept := range c.intercepts {
		own := x[k*(r.Cols+1):]
		floats.MulTo(own[:r.Cols], c.z[k*r.Cols:][:r.Cols], r.units)
		own[r.Cols] = intercept
	}
	return x
}

// certify passes on the candidates that it can. Lever is the most that a change in the intercept's slope
// brings to the others', which is zero if every row has the same curvature.
func (r *ridgePath) certify(ctx context.Context, all []candidate, lever float64, by precond.Preconditioner) error {
	for some := range slices.Chunk(all, certifiedAtOnce) {
		var xs [][]float64
		for _, c := range some {
			xs = append(xs, r.toFrame(c))
		}
		points, err := r.EvaluateAll(ctx, xs)
		for k := 0; k < len(points) && err == nil; k++ {
			if s := r.certified(points[k], some[k], lever); s != nil {
				s.Preconditioner = by
				err = r.found(some[k].index, s)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// certifiedBound is above a tolerance, as the bound is far above the error, and the rounding of the gradient
// would keep it from the tolerance itself.
func certifiedBound(tol float64) float64 {
	const slack, least = 100, 1e-12
	return max(tol, min(slack*cmp.Or(tol, least), smooth.Doubtful))
}

// certified returns nil unless the penalty bounds a solution's error.
func (r *ridgePath) certified(at design.Point, c candidate, lever float64) *Solution {
	size, penalty, tol := floats.Norm(c.z, 2), r.penalties[c.index], certifiedBound(r.Tol)
	x, value, gradient, bound := slices.Clone(at.X), at.Value+penalty*size*size/2, make([]float64, r.Cols), 0.0
	for k, intercept := range c.intercepts {
		own := at.Gradient[k*(r.Cols+1):]
		floats.AddScaled(floats.MulTo(gradient, own[:r.Cols], r.units), penalty, c.z[k*r.Cols:][:r.Cols])
		slope := own[r.Cols]
		step := -slope / (r.Weight * r.MeanCurvature(at)) // the rounding of the means leaves the intercept a little to do
		if !(math.Abs(step) <= tol*max(1, math.Abs(intercept))) {
			return nil
		}
		x[k*(r.Cols+1)+r.Cols] += step
		value, bound = value+step*slope/2, math.Hypot(bound, floats.Norm(gradient, 2)+lever*math.Abs(slope))
	}
	if !(bound <= tol*penalty*size) {
		return nil
	}
	s := SolutionAt(&r.Design, x, value, c.rounds)
	s.HeldOut = r.HeldOut(at)
	if r.CheckRange(x, s.Coef) != nil {
		return nil
	}
	return &s
}
