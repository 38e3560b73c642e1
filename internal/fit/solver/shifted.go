package solver

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/factor/shifts"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// Shifted minimises the squared loss for many ridge penalties with no matrix, by one run of conjugate
// gradients. So all take the passes that the least would take alone. A last pass certifies them.
type Shifted struct{}

// ShiftedValues is the most numbers that it keeps. If the penalties need more, it takes several runs.
const ShiftedValues = 1 << 24

func (Shifted) String() string { return "shifted-cg" }

// A shiftedRun works in the caller's units, where the penalty is a multiple of the identity.
type shiftedRun struct {
	*smooth.Objective
	Control
	// units take its vectors to the frame, and are zero for constant columns. A penalty is λ·unit².
	units []float64
	unit  float64
}

// Follow implements Follower.
func (Shifted) Follow(ctx context.Context, d *design.Design, penalties []objective.ElasticNet, control Control, found func(int, *Solution) error) error {
	r := shiftedRun{Objective: smooth.New(d, objective.Ridge{}), Control: control, units: make([]float64, d.Cols), unit: math.Inf(1)}
	if err := r.Standardize(ctx); err != nil {
		return err
	}
	for j, norm := range r.Norms[:d.Cols] {
		if norm > qr.RankCutoff {
			r.units[j], r.unit = 1/r.Scale[j], min(r.unit, r.Scale[j])
		}
	}
	if math.IsInf(r.unit, 1) {
		return fault.ErrUnsuited
	}
	floats.Scale(r.unit, r.units)
	zero, err := r.Design.Evaluate(ctx, make([]float64, d.Cols+1), false)
	for first, size := 0, max(1, ShiftedValues/2/d.Cols); first < len(penalties) && err == nil; first += size {
		var values []float64
		for _, p := range penalties[first:min(first+size, len(penalties))] {
			values = append(values, p.L2*r.unit*r.unit)
		}
		err = r.solve(ctx, zero, values, func(k int, s *Solution) error { return found(first+k, s) })
	}
	return err
}

func (r *shiftedRun) toFrame(z []float64) []float64 {
	x := make([]float64, r.Cols+1)
	floats.MulTo(x[:r.Cols], z, r.units)
	return x
}

// solve finds the solutions for some penalties in the run's units, and certifies them a few at a time.
func (r *shiftedRun) solve(ctx context.Context, zero design.Point, penalties []float64, found func(int, *Solution) error) error {
	const perPass = 16
	b := floats.MulTo(make([]float64, r.Cols), zero.Gradient[:r.Cols], r.units)
	floats.Scale(-1, b)
	system := shifts.System{Shifts: penalties, Tol: r.Tol, MaxRounds: r.MaxRounds, Times: func(z []float64) ([]float64, error) {
		product, err := r.HessianTimes(ctx, r.toFrame(z), nil, 0)
		if err != nil {
			return nil, err
		}
		return floats.MulTo(product[:r.Cols], product[:r.Cols], r.units), nil
	}}
	solutions, err := system.Solve(ctx, b)
	for first := 0; first < len(solutions) && err == nil; first += perPass {
		var xs [][]float64
		for _, s := range solutions[first:min(first+perPass, len(solutions))] {
			xs = append(xs, r.toFrame(s.X))
		}
		var points []design.Point
		points, err = r.EvaluateAll(ctx, xs)
		for k := 0; k < len(points) && err == nil; k++ {
			if s := r.certified(points[k], solutions[first+k], penalties[first+k]); s != nil {
				err = found(first+k, s)
			}
		}
	}
	return err
}

// certified returns nil unless the penalty bounds a solution's error. The bound is far above the error,
// and the rounding of the gradient keeps it from the tolerance itself.
func (r *shiftedRun) certified(at design.Point, z shifts.Solution, penalty float64) *Solution {
	const slack = 100
	gradient, size := floats.MulTo(make([]float64, r.Cols), at.Gradient[:r.Cols], r.units), floats.Norm(z.X, 2)
	floats.AddScaled(gradient, penalty, z.X)
	if !(floats.Norm(gradient, 2) <= max(r.Tol, min(slack*r.Tol, smooth.Doubtful))*penalty*size) {
		return nil
	}
	x := slices.Clone(at.X)
	x[r.Cols] = -at.Gradient[r.Cols] / r.Weight // the rounding of the means leaves it a little to do
	s := SolutionAt(&r.Design, x, at.Value+x[r.Cols]*at.Gradient[r.Cols]/2+penalty*size*size/2, z.Rounds)
	s.Preconditioner, s.HeldOut = precond.None{}, r.HeldOut(at)
	if r.CheckRange(x, s.Coef) != nil {
		return nil
	}
	return &s
}
