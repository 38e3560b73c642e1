package solver

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// Coordinate is the proximal Newton method for any loss and any penalty, which it asks only for its
// value, its prox and its violation. It serves the pairs that have no faster solver of their own.
//
//	repeat
//		H ← the loss's Hessian at x, as a Gram matrix
//		δ ← argmin gᵀδ + ½δᵀHδ + penalty(x + δ), by coordinate descent
//		x ← x + αδ, for the first of α = 1, ¼, 1/16… that does not raise the objective
//	until δ is small beside x, and no coefficient violates its condition for a minimum
type Coordinate struct{}

func (Coordinate) String() string { return "coordinate" }

// A coordinateRun is the state of one solve. The value of its points has the penalty, and their
// gradient does not.
type coordinateRun struct {
	*smooth.Objective
	penalty objective.Penalty
	tol     float64
	hessian blas64.General
}

// Solve implements Solver.
func (Coordinate) Solve(ctx context.Context, d *design.Design, penalty objective.Penalty, control Control) (*Solution, error) {
	r := coordinateRun{Objective: smooth.New(d, objective.Ridge{}), penalty: penalty, tol: control.Tol}
	defer func() { scratch.Floats.Put(r.hessian.Data) }()
	r.Sums = false
	if err := r.Standardize(ctx); err != nil {
		return nil, err
	}
	at, err := r.evaluate(ctx, make([]float64, d.Cols+1))
	if err != nil {
		return nil, err
	}
	if !at.Usable() {
		return nil, ErrBadStart
	}
	natural, round := r.NaturalSize(at).Coef, control.Rounds
	if control.Start != nil {
		start, err := r.evaluate(ctx, r.ToFrame(*control.Start))
		if err != nil {
			return nil, err
		}
		if start.Usable() && start.Value < at.Value {
			at = start
		}
	}
	solution := func() Solution { return solutionAt(r.Objective, at, round) }
	for gap := math.Inf(1); err == nil && !(gap <= control.Tol); {
		if round == control.MaxRounds {
			err = TooFewRounds(round, gap)
			break
		}
		var next design.Point
		next, gap, err = r.advance(ctx, at, natural)
		if err == nil {
			at, round = next, round+1
			err = control.report(solution)
		}
	}
	s := solution()
	s.Preconditioner = precond.Gram{}
	return &s, cmp.Or(err, r.CheckRange(at.X, s.Coef))
}

func (r *coordinateRun) evaluate(ctx context.Context, x []float64) (design.Point, error) {
	at, err := r.Evaluate(ctx, x)
	at.Value += r.penalty.Value(r.FromFrame(x).X) * r.Scale[r.Cols] * r.Scale[r.Cols]
	return at, err
}

// advance returns the next point, and the relative error that the step and the violations show.
func (r *coordinateRun) advance(ctx context.Context, at design.Point, natural float64) (next design.Point, gap float64, err error) {
	if r.hessian.Data == nil || !r.Quadratic {
		rooted := r.Request(at.X)
		rooted.Damping = r.Damping(at)
		g, err := r.Gram(ctx, rooted, false, 1)
		if err != nil {
			return at, 0, err
		}
		scratch.Floats.Put(r.hessian.Data)
		r.hessian, _ = g.Symmetric(ctx, r.Cols+1) // the next pass reports that ctx is done
	}
	size := max(r.CoefNorm(at.X), natural*smooth.Useless)
	to, settled := r.minimise(ctx, at, r.tol*size)
	found, err := backtrack(func(share float64) (design.Point, error) {
		// A whole step lands exactly on the penalty's kinks.
		return r.evaluate(ctx, along(floats.ScaleTo(make([]float64, len(to)), share, to), 1-share, at.X))
	}, at)
	if err == nil && found.step == 1 {
		found.Point, err = r.lengthen(ctx, at, found.Point)
	}
	if err != nil || !settled {
		return found.Point, math.Inf(1), err
	}
	gap, unit := r.CoefNorm(along(to, -1, at.X)), r.Scale[r.Cols]
	for j, x := range r.FromFrame(found.X).X {
		if r.Norms[j] > qr.RankCutoff {
			violation := r.penalty.Violation(j, x, found.Gradient[j]/r.Scale[j]/unit)
			gap = max(gap, violation*r.Scale[j]*unit/r.Norms[j]/r.MeanCurvature(at))
		}
	}
	if r.Intercept {
		gap = max(gap, math.Abs(found.Gradient[r.Cols])/r.Norms[r.Cols]/r.MeanCurvature(at))
	}
	return found.Point, smooth.Ratio(gap, size), nil
}

// lengthen goes on past a step's end while the loss is nearly straight, as Huber's is far from its minimum.
func (r *coordinateRun) lengthen(ctx context.Context, at, end design.Point) (design.Point, error) {
	const growth, straight = 4, 0.9
	step := along(end.X, -1, at.X)
	slope := floats.Dot(at.Gradient, step)
	for share := float64(growth); slope < 0 && floats.Dot(end.Gradient, step) < straight*slope; share *= growth {
		further, err := r.evaluate(ctx, along(at.X, share, step))
		if err != nil || !further.Usable() || !(further.Value < end.Value-tie*math.Abs(end.Value)) {
			return end, err
		}
		end = further
	}
	return end, nil
}

// minimise returns the minimum of the model about a point. The sweeps converge linearly, so their
// ratio shows when what is left is within a tolerance.
func (r *coordinateRun) minimise(ctx context.Context, at design.Point, tol float64) (x []float64, settled bool) {
	const maxSweeps = 10_000
	x, slope := slices.Clone(at.X), slices.Clone(at.Gradient)
	for sweep, before := 0, 0.0; sweep < maxSweeps && ctx.Err() == nil; sweep++ {
		moved := 0.0
		for j, norm := range r.Norms {
			row := r.hessian.Data[j*r.hessian.Stride:][:len(x)]
			if norm <= qr.RankCutoff || row[j] == 0 {
				continue
			}
			to := x[j] - slope[j]/row[j]
			if j < r.Cols { // the penalty is in the caller's units
				units := r.Scale[j] / r.Scale[r.Cols]
				to = r.penalty.Prox(j, to*units, r.Scale[j]*r.Scale[j]/row[j]) / units
			}
			floats.AddScaled(slope, to-x[j], row)
			moved, x[j] = math.Hypot(moved, (to-x[j])*norm), to
		}
		if moved == 0 || moved <= tol*(1-moved/before) {
			return x, true
		}
		before = moved
	}
	return x, false
}
