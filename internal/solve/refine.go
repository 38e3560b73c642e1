package solve

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/twofold"
)

// A refinement takes a solution of the squared loss to backward stability, or with precise
// gradients to its last digit, after Epperly, Meier and Nakatsukasa (2024). Each run computes
// the gradient on the data, and then solves for the error by conjugate gradients.
type refinement struct {
	Control
	crew *crew
	draw *draw
	// precise says that gradients are computed in twice the precision.
	precise  bool
	patience int

	round int
	// contraction is the most that a whole step along a direction leaves of an error. Steps on the
	// data can show that it is as low as measured, which is the worst of them, or a prior floor.
	contraction, measured float64
	// weakest is the least ‖Ap‖/‖p‖ of any step p.
	weakest float64
	// at is the current point, whose gradient is updated within a run. Its x is base + step.
	at   point
	base []twofold.Number
	step []float64
}

const (
	// unitRounding is about the relative error of a float64, and stable a share of it.
	unitRounding, stable = 1e-16, 3e-17
	// A preconditioner that contracts so well is trusted for a last step, with no pass.
	sharp = 0.05
)

// solve refines x, and does so again in twice the precision if rounding leaves it of no use.
func (r *refinement) solve(ctx context.Context, x []float64, h Hessian) (*Solution, error) {
	r.round, r.base, r.step = r.Rounds, twofold.Join(x, nil), make([]float64, len(x))
	r.contraction, r.measured, r.weakest = 1, 1, 1
	switch condition := r.draw.last.condition; {
	case h == Diagonal:
		r.weakest = r.draw.rough.weakest
	case h == ReducedGram:
		r.measured = 5e-4
	case h >= Gram && condition > 0:
		r.contraction = min(1, 10*unitRounding*condition*max(condition, 1/slices.Min(r.crew.spread)))
		r.measured = r.contraction / 100
	}
	var sensitivity float64
	wandering, err := r.converge(ctx)
	if err == nil {
		sensitivity, err = r.sensitivity(ctx)
	}
	if err == nil && max(wandering, sensitivity) > max(useless, r.Tol) && !r.precise && r.draw.rough == nil {
		r.precise = true
		wandering, err = r.converge(ctx)
		if err == nil {
			sensitivity, err = r.sensitivity(ctx)
		}
	}
	if r.at.x == nil {
		return nil, err
	}

	s := r.solution()
	s.Rank, s.Condition = r.draw.last.rank, r.draw.last.condition
	s.Warnings = r.crew.rankWarnings(s.Rank)
	if rough := r.draw.rough; rough != nil {
		s.crew, s.Warnings = nil, slices.Clone(rough.warnings) // LeastNorm would need a factor
		if rough.singular && r.crew.Lambda == 0 {
			s.Rank = 0
		}
	}
	if err == nil {
		var warnings []string
		warnings, err = r.verdict(wandering, sensitivity)
		s.Warnings = append(s.Warnings, warnings...)
	}
	if err == nil {
		err = r.crew.representable(r.at, s)
	}
	return &s, err
}

func (r *refinement) verdict(wandering, sensitivity float64) (warnings []string, err error) {
	const cause = "the columns are nearly dependent"
	if !r.precise || r.draw.rough != nil {
		wandering = max(wandering, sensitivity)
	}
	warnings, err = roundingVerdict(wandering, r.Tol, cause)
	if err == nil && warnings == nil {
		warnings = sensitivityWarnings(sensitivity, r.Tol, cause)
	}
	return warnings, err
}

func sensitivityWarnings(sensitivity, tol float64, cause string) []string {
	if sensitivity > max(doubtful, tol) {
		return []string{fmt.Sprintf("%s: a change in the data's last digit can move the coefficients by %.0e of their size", cause, min(1, sensitivity))}
	}
	return nil
}

// converge repeats runs until rounding has not spoiled one. If it spoils them all, this returns
// how far the last moved the coefficients, for their size.
//
//	repeat
//		g ← the gradient at x, from the data
//		x ← x − H⁻¹g, by a run of conjugate gradients
//	until the run was final, or two runs have failed to halve the error
func (r *refinement) converge(ctx context.Context) (wandering float64, err error) {
	for before, setbacks := math.Inf(1), 0; ; {
		if err := r.evaluate(ctx); err != nil {
			return 0, err
		}
		this, err := r.run(ctx)
		if errors.Is(err, errGoodEnough) {
			return 0, nil
		}
		if err != nil {
			return 0, err
		}
		if r.final(this) {
			return 0, nil
		}
		// What a run starts with is then the rounding of the gradient.
		if !(this.first < before/2) {
			setbacks++
			if setbacks > 1 {
				return ratio(max(this.path, this.last), r.natural()), nil
			}
		}
		before = min(before, this.first)
	}
}

// evaluate takes the last run's steps into the base, and computes the gradient there.
func (r *refinement) evaluate(ctx context.Context) (err error) {
	space := make([]float64, 2*len(r.base))
	x, low := space[:len(r.base)], space[len(r.base):]
	for j, step := range r.step {
		r.base[j] = r.base[j].Add(twofold.Number{High: step}).Normal()
		if !r.precise {
			r.base[j].Low = 0
		}
		x[j], low[j] = r.base[j].High, r.base[j].Low
	}
	clear(r.step)
	var at point
	if r.precise {
		at, err = r.crew.evaluatePrecisely(ctx, x, low)
	} else {
		at, err = r.crew.evaluate(ctx, x)
	}
	switch {
	case err != nil:
		return err
	case !at.usable(): // a Gram matrix does not look at rows of no weight
		_, err := newCrew(ctx, r.crew.Problem)
		return cmp.Or(err, fmt.Errorf("%w: the residual has overflowed", fault.ErrNotConverged))
	}
	r.at = at
	return nil
}

// solution is the crew's, with an intercept in which nothing is rounded before it cancels.
func (r *refinement) solution() Solution {
	c, d := r.crew, r.crew.Cols
	s := c.solution(r.at, r.round)
	if !c.Intercept {
		return s
	}
	whole := func(j int) twofold.Number { return r.base[j].Add(twofold.Number{High: r.step[j]}) }
	intercept := whole(d).Add(twofold.Number{High: c.shift[d] * c.scale[d]})
	for j := range d {
		intercept = intercept.Add(whole(j).Times(-c.shift[j] * c.scale[j]))
	}
	s.Intercept = intercept.Float() / c.scale[d]
	return s
}
