package solve

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/kernel/check"
)

// A point is an iterate in the frame, with the objective's value and gradient there.
// Its slices are never changed.
type point struct {
	x, gradient []float64
	value       float64
	// fit is xᵀHx.
	fit  float64
	rows rowSums
}

// rowSums are weighted sums over the rows, at a point. D is the curvatures.
type rowSums struct {
	squaredSlope, curvature, rootCurvature float64
	// columns is AᵀD·1, if there is an intercept and D can vary.
	columns []float64
}

// model returns the start of a quadratic model about a point, whose x is the step from it.
func (at point) model() point { return point{x: make([]float64, len(at.x)), gradient: at.gradient} }

// usable reports whether a point is in the loss's domain, and nothing has overflowed.
func (at point) usable() bool {
	return check.Finite(at.value) && check.Finite(at.rows.curvature+at.rows.squaredSlope) && check.Finite(floats.Sum(at.gradient))
}

// meanCurvature returns that of the rows, or 1 if they have none.
func (f frame) meanCurvature(at point) float64 {
	if mean := at.rows.curvature / f.weight; mean > 0 {
		return mean
	}
	return 1
}

// naturalSize returns the size of a step that would fit every row's slope. A solution
// near zero has no relative accuracy, and is judged against this.
func (f frame) naturalSize(at point) size {
	slopes, curvature := math.Sqrt(at.rows.squaredSlope), f.meanCurvature(at)
	return size{fit: slopes / math.Sqrt(curvature), coef: slopes / curvature}
}
