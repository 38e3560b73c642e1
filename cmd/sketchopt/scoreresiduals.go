package main

import (
	"fmt"
	"math"

	"github.com/sketchopt/sketchopt/internal/objective"
)

// residuals give R² and the root mean square error. The spread of the targets is found by Welford's
// method, about the first of them, so that a large mean costs no digits.
type residuals struct {
	family            objective.Family
	rows, first, mean float64
	errors, spread    sumOfSquares
}

// shrink is exact, and keeps the differences of any finite numbers finite.
const shrink = 0.25

func (r *residuals) add(margins []float64, offset, target float64) {
	r.errors.add(shrink*target - shrink*r.family.Mean(margins[0]))
	target = shrink*target - shrink*offset // as in the fit's own R²
	if r.rows == 0 {
		r.first = target
	}
	r.rows++
	step := target - r.first - r.mean
	r.mean += step / r.rows
	r.spread.add(step * math.Sqrt((r.rows-1)/r.rows))
}

func (r *residuals) String() string {
	rmse := r.errors.scale * math.Sqrt(r.errors.sum/r.rows) / shrink
	if r.spread.scale == 0 {
		return fmt.Sprintf("RMSE %.6g (no R², as the target is constant)", rmse)
	}
	ratio := r.errors.scale / r.spread.scale
	return fmt.Sprintf("R² %.6g, RMSE %.6g", 1-ratio*ratio*r.errors.sum/r.spread.sum, rmse)
}

// A sumOfSquares is scale²·sum, as in LAPACK's dlassq, so that it neither overflows nor underflows.
type sumOfSquares struct{ scale, sum float64 }

func (s *sumOfSquares) add(v float64) {
	v = math.Abs(v)
	if v > s.scale {
		s.scale, s.sum = v, s.sum*(s.scale/v)*(s.scale/v)
	}
	if v > 0 {
		s.sum += (v / s.scale) * (v / s.scale)
	}
}
