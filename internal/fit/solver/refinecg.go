package solver

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
)

// A run is what the steps from one gradient came to. Sizes of errors are ‖A·e‖.
type run struct {
	// first and last are the errors at its ends, and path is the sum of its steps' norms.
	first, last, path float64
	// residual is the norm of that with which it began.
	residual float64
}

// run is conjugate gradients, in Polak and Ribière's flexible form. It updates the gradient,
// since one computed afresh would carry new rounding, on which they blow up at the end.
//
//	repeat
//		Δ ← −M⁻¹g
//		stop if the error that Δ shows is within the goal, or will be at x + Δ
//		p ← Δ − (ΔᵀHp / pᵀHp)·p
//		α ← −gᵀp / pᵀHp
//		x ← x + αp, and g ← g + αHp
func (r *refinement) run(ctx context.Context) (this run, err error) {
	this.residual = r.residual()
	var p, hp []float64
	for steps, step := 0, 0.0; ; steps++ {
		direction, err := r.h.Direction(ctx, r.at.Gradient)
		if err != nil {
			return this, err
		}
		gap := r.gap(direction)
		if steps == 0 {
			this.first = gap
		} else {
			r.measured = max(r.measured, gap/this.last+math.Abs(step-1))
			r.contraction = r.measured
		}
		this.last = gap

		goal := r.goal(this)
		if r.contraction < sharp && gap*r.contraction <= goal {
			this.last, this.path = gap*r.contraction, this.path+r.o.CoefNorm(direction)
			return this, r.move(1, direction, nil)
		}
		if !(gap > goal) {
			return this, nil
		}
		if err := r.checkRounds(gap); err != nil {
			return this, err
		}

		if steps > 0 && !r.conjugate(direction, p, hp) {
			return this, nil
		}
		p = direction
		hp, err = r.h.Times(ctx, p)
		if err != nil {
			return this, err
		}
		curvature, length := floats.Dot(p, hp), r.o.CoefNorm(p)
		if !(curvature > 0) {
			return this, nil
		}
		step = -floats.Dot(r.at.Gradient, p) / curvature
		this.path, r.weakest = this.path+math.Abs(step)*length, min(r.weakest, math.Sqrt(curvature)/length)
		if err := r.move(step, p, hp); err != nil {
			return this, err
		}
	}
}

// conjugate takes from a direction its part along the last step p. It reports false if what is left
// is rounding, along which a step could stray far into A's null space.
func (r *refinement) conjugate(direction, p, hp []float64) bool {
	const cancelled = 1e-8
	before := floats.Norm(direction, 2)
	floats.AddScaled(direction, -floats.Dot(direction, hp)/floats.Dot(p, hp), p)
	return floats.Norm(direction, 2) > cancelled*before
}

// move takes the step that is best along p, and reports it. A nil hp ends the run.
func (r *refinement) move(step float64, p, hp []float64) error {
	r.round = min(r.round+1, r.MaxRounds)
	r.at.Value += step * floats.Dot(r.at.Gradient, p) / 2
	floats.AddScaled(r.step, step, p)
	for j, base := range r.base {
		r.at.X[j] = base.High + (base.Low + r.step[j])
	}
	if hp != nil {
		floats.AddScaled(r.at.Gradient, step, hp)
	}
	return r.report(r.solution)
}

// errGoodEnough means that the rounds ran out in pursuit of the last digits of small coefficients.
var errGoodEnough = errors.New("good enough")

func (r *refinement) checkRounds(gap float64) error {
	switch {
	case r.round >= r.MaxRounds && r.rough == nil && gap*r.condition() <= 10*smooth.UnitRounding*r.scale():
		return errGoodEnough
	case r.round >= r.MaxRounds:
		return errTooFewRounds(r.round, gap/r.scale())
	case r.patience > 0 && r.round-r.Rounds >= r.patience:
		return fault.ErrUnsuited
	}
	return nil
}
