package solver

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// Where passes are nearly all of a descent's cost, it saves some at each end.

// savesPasses reports whether they are, and samples cost only their share. The curvature of a likelihood changes by
// at most a factor of e where its margin does by 1.
func (d *descent) savesPasses() bool {
	const leastPass = 1e6 // nanoseconds
	_, likelihood := d.o.Family.(objective.Likelihood)
	_, gram := d.Preconditioners[0].(precond.Gram)
	return likelihood && gram && d.Passes > 0 && !d.o.Shape.Streamed && d.o.Shape.Pass() >= leastPass
}

// start checks the data, and evaluates the first point. On very tall rows that is about the solution of a sample.
func (d *descent) start(ctx context.Context) error {
	const leastAspect, share = 1000, 40
	step := min(d.o.Rows/d.o.Cols/leastAspect, 4*share) | 1
	if d.Start != nil || step < share || !d.savesPasses() {
		return d.begin(ctx)
	}
	if err := d.o.Standardize(ctx); err != nil {
		return err
	}
	d.longest = max(d.longest, step/4)
	return d.beginAt(ctx, d.solveSample(ctx, step))
}

// solveSample takes Newton's steps on every step-th row, until they are lost in its noise. It returns nil if they fail.
func (d *descent) solveSample(ctx context.Context, step int) []float64 {
	const mostRounds = 8
	o := d.o
	at, err := o.Estimate(ctx, make([]float64, o.Cols+1), step)
	for round := 0; round < mostRounds && err == nil && at.Usable(); round++ {
		h := precond.NewHessian(o, at, d.Seed, 0)
		h.Sample = step
		if h.Prepare(ctx, d.Preconditioners[0]) != nil {
			return nil
		}
		direction, failed := h.Direction(ctx, at.Gradient)
		h.Release()
		if failed != nil {
			return nil
		}
		// A step of this gain leaves about as much as the sample's own noise does.
		if noise := math.Sqrt(float64(o.Cols*step) / float64(o.Rows)); -floats.Dot(at.Gradient, direction) < noise*at.Curvature {
			return along(at.X, 1, direction)
		}
		var found trial
		found, _, err = lineSearch(func(length float64) (design.Point, error) {
			return o.Estimate(ctx, along(at.X, length, direction), step)
		}, at, direction, 1, looseSlopeTol)
		at = found.Point
	}
	return nil
}

// lastStep ends a descent with no pass, if the last two rounds show that one more step will do.
//
// That takes a Hessian which cannot hide much. The present one of all the rows is at least that of any sample,
// and is near the sample's old one unless some margin in the sample has since moved.
func (d *descent) lastStep(ctx context.Context, direction []float64, gap smooth.Size) (done bool, err error) {
	const unluck, leastShare, moved = 2, 1e-4, 0.1
	if d.o.Lambda == 0 || d.earlier.Fit == 0 || d.age == 0 || d.search.stalled || d.round >= d.MaxRounds || !d.savesPasses() {
		return false, nil
	}
	relative := gap.Over(d.judge.sizeOf(d.at))
	contraction := max(leastShare, unluck*gap.Over(d.before))
	if d.age > 1 {
		contraction = max(contraction, d.before.Over(d.earlier))
	}
	if !(relative*min(1, contraction) <= d.judge.tol && relative*math.E*float64(d.sample) <= boundWanted(d.judge.tol, false)) {
		return false, nil
	}
	move := along(d.at.X, -1, d.taken.X)
	floats.Scale(moved, move)
	if far, err := d.o.Moves(ctx, d.taken.X, move, d.sample); far || err != nil {
		return err != nil, err
	}
	d.lastGap, err = d.h.Blur(ctx, d.at, nil)
	d.at.X, d.at.Value, d.round = along(d.at.X, 1, direction), d.at.Value+floats.Dot(d.at.Gradient, direction)/2, d.round+1
	return true, cmp.Or(err, d.report(func() Solution { return solutionAt(d.o, d.at, d.round) }))
}
