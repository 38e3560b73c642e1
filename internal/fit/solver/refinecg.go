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
		return TooFewRounds(r.round, gap/r.scale())
	case r.patience > 0 && r.round-r.Rounds >= r.patience:
		return fault.ErrUnsuited
	}
	return nil
}

// These decide when a refinement has done all that rounding allows. The columns have norms
// of about 1, so a perturbation of A by ε moves A·x by about ε‖x‖.

// residual returns the norm of that at the current point, with the penalty's part.
func (r *refinement) residual() float64 { return math.Sqrt(2 * max(0, r.at.Value)) }

// scale returns the size of x, or if that is next to nothing, a share of what would fit the residual.
// A penalty that dwarfs the columns makes that small too.
func (r *refinement) scale() float64 {
	o := r.o
	return max(o.CoefNorm(r.at.X), o.DataShare()*max(math.Abs(r.at.X[o.Cols])*o.Norms[o.Cols], r.residual()/100))
}

// condition returns the best guess of it.
func (r *refinement) condition() float64 { return max(r.h.Quality().Condition, 1/r.weakest) }

// gap returns the error that a direction shows. A rough preconditioner cannot tell, so there
// it is the gradient's norm, which bounds the backward error as in LSQR.
func (r *refinement) gap(direction []float64) float64 {
	if r.rough == nil {
		return math.Sqrt(math.Abs(floats.Dot(r.at.Gradient, direction)))
	}
	squares := 0.0
	for j, g := range r.at.Gradient {
		if norm := r.o.Norms[j]; direction[j] != 0 {
			if j < r.o.Cols {
				norm = r.o.Spread[j]
			}
			squares += (g / norm) * (g / norm)
		}
	}
	return math.Sqrt(squares)
}

// roughRounding is the backward error at which a solve with no factor ends.
func (r *refinement) roughRounding() float64 {
	return 10 * smooth.UnitRounding * math.Sqrt(float64(r.o.Cols))
}

// wanted returns the error at which the solve may end.
func (r *refinement) wanted(this run) float64 {
	o, scale := r.o, r.scale()
	switch {
	case r.rough != nil:
		// Only the penalty bounds the forward error. The gradient's rounding bounds the backward one.
		return max(r.Tol*o.PenaltyShare()*scale, r.roughRounding()*this.residual)
	case r.Tol > 0 && r.h.Quality().Condition > 0 && r.Tol/r.condition() > stable:
		return r.Tol / r.condition() * max(o.CoefNorm(r.at.X), smooth.UnitRounding*scale)
	case !r.precise:
		return max(stable*scale, r.blurred(), r.tolerated())
	}
	// Every coefficient is to be right, and the intercept too, unless it is as good as zero.
	const zero = 1e-10
	least, intercept := scale, r.at.X[o.Cols]+o.Shift[o.Cols]*o.Scale[o.Cols]
	for j, spread := range o.Spread {
		least, intercept = min(least, math.Abs(r.at.X[j])*spread), intercept-r.at.X[j]*o.Shift[j]*o.Scale[j]
	}
	if o.Intercept {
		least = min(least, math.Abs(intercept)*o.Norms[o.Cols]*floats.Min(o.Spread))
	}
	return stable * max(least, zero*scale) / r.condition()
}

// blurred returns the error that rounding hides in a gradient. A sketch that lacks some strong directions
// overstates that, and so do a few large rows that are fitted closely. So it is believed only as far as
// the steps bear it out, and as leaves the coefficients about as accurate as LAPACK's Cholesky would.
func (r *refinement) blurred() float64 {
	const margin, accurate = 10, 2e-12 // the margin makes it that of a change in each element's last bit
	if r.noise == 0 {
		return 0
	}
	noise := min(r.noise, smooth.GradientRounding*math.Sqrt(float64(r.o.Cols))/r.weakest)
	return min(margin*noise*r.residual(), r.implying(accurate))
}

// tolerated returns the error that keeps within Tol, for an inverse that knows no condition number.
func (r *refinement) tolerated() float64 {
	if r.Tol == 0 || !r.h.Quality().IsShort() {
		return 0
	}
	return r.implying(r.Tol) / slack
}

// implying returns the error at which the penalty bounds that of the coefficients by some share of them.
func (r *refinement) implying(share float64) float64 {
	return share * math.Sqrt(r.o.PenaltyShare()/max(1, r.h.Quality().Short)) * r.o.CoefNorm(r.at.X)
}

// goal returns the error at which a run ends: what is wanted, or what its own rounding leaves.
func (r *refinement) goal(this run) float64 {
	if r.rough != nil { // the rounding that falls in A's null space would never go away
		return max(r.wanted(this), 1e4*smooth.UnitRounding*this.first)
	}
	return max(r.wanted(this), stable*this.path)
}

// A run may be final with this many times the error that is wanted.
const slack = 4

// final reports whether a run reached what is wanted, and was short enough that its updates
// are as good as a new gradient and a new objective.
func (r *refinement) final(this run) bool {
	const exactObjective = 1e-3
	residual, scale := r.residual(), r.scale()
	if r.rough != nil {
		return this.last <= r.wanted(this) && this.residual <= slack*max(residual, slack*smooth.UnitRounding*scale)
	}
	drift := this.path
	// A·p lies along A's columns, so the sums of Aᵀ(A·p) grow, and round far more than Aᵀr's do.
	if r.precise || this.first > residual/100 {
		if r.blurred() > max(stable*scale, r.tolerated()) {
			return false
		}
		drift = max(drift, r.condition()*this.first)
	}
	return max(this.last, stable*drift) <= slack*r.wanted(this) &&
		(exactObjective*this.first <= residual || this.first*this.first <= scale*max(residual, smooth.UnitRounding*scale))
}

// sensitivity returns about how far the coefficients move, for their size, when each element
// of the data is rounded. That is the error of a backward-stable solution.
func (r *refinement) sensitivity(ctx context.Context) (float64, error) {
	const harmless = 1e3
	natural, condition := r.natural(), r.condition()
	switch known := r.h.Quality().Condition > 0; {
	case r.rough != nil:
		return r.roughRounding() * condition * (1 + condition*smooth.Ratio(r.residual(), natural)), nil
	case known && condition < harmless, r.noise > 0 && r.noise*r.residual() <= r.implying(smooth.Doubtful/harmless):
		return 0, nil
	}
	at := r.at
	at.SquaredSlope = 2 * max(0, at.Value)
	blur, err := r.h.Blur(ctx, at, func(smooth.Size) bool { return r.h.Quality().Condition > 0 })
	return max(smooth.Ratio(blur.Coef, natural), smooth.GradientRounding*condition), err
}

// natural returns the size against which an error is judged.
func (r *refinement) natural() float64 { return max(r.scale(), r.residual()) }
