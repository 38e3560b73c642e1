package solver

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/fit/smooth"
)

// These decide when a refinement has done all that rounding allows. The columns have norms
// of about 1, so a perturbation of A by ε moves A·x by about ε‖x‖.

// residual returns the norm of that at the current point, with the penalty's part.
func (r *refinement) residual() float64 { return math.Sqrt(2 * max(0, r.at.Value)) }

// scale returns the size of x, or if that is next to nothing, a share of the residual's.
func (r *refinement) scale() float64 {
	o := r.o
	return max(o.CoefNorm(r.at.X), math.Abs(r.at.X[o.Cols])*o.Norms[o.Cols], r.residual()/100)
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
		return stable * scale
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

// goal returns the error at which a run ends: what is wanted, or what its own rounding leaves.
func (r *refinement) goal(this run) float64 {
	if r.rough != nil { // the rounding that falls in A's null space would never go away
		return max(r.wanted(this), 1e4*smooth.UnitRounding*this.first)
	}
	return max(r.wanted(this), stable*this.path)
}

// final reports whether a run reached what is wanted, and was short enough that its updates
// are as good as a new gradient and a new objective.
func (r *refinement) final(this run) bool {
	const slack, exactObjective = 4, 1e-3
	residual, scale := r.residual(), r.scale()
	if r.rough != nil {
		return this.last <= r.wanted(this) && this.residual <= slack*max(residual, slack*smooth.UnitRounding*scale)
	}
	drift := this.path
	// A·p lies along A's columns, so the sums of Aᵀ(A·p) grow, and round far more than Aᵀr's do.
	if r.precise || this.first > residual/100 {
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
		return r.roughRounding() * condition * (1 + condition*r.residual()/natural), nil
	case known && condition < harmless:
		return 0, nil
	}
	at := r.at
	at.SquaredSlope = 2 * max(0, at.Value)
	blur, err := r.h.Blur(ctx, at, func(smooth.Size) bool { return r.h.Quality().Condition > 0 })
	return max(blur.Coef/natural, smooth.GradientRounding*condition), err
}

// natural returns the size against which an error is judged.
func (r *refinement) natural() float64 { return max(r.scale(), r.residual()) }
