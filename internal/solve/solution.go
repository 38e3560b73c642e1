package solve

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
)

// A Solution is an iterate, in the caller's units.
type Solution struct {
	X         []float64
	Intercept float64
	// Objective is the problem's, doubled for the squared loss: ‖Ax + c − b‖² + λ‖x‖².
	Objective float64
	// Error is the relative error of an estimate, and Gap a duality gap, where there is one.
	Error, Gap float64
	// TargetNorm is the root of the squared loss's objective at x = 0.
	TargetNorm float64
	// Weight is that of all the rows.
	Weight float64
	// Rank and Condition are zero where they are not known.
	Rank      int
	Condition float64
	// Hessian is the stand-in that the solve ended with.
	Hessian Hessian
	// Doubtful says that the frame of all the rows may not suit it, so that only [Careful] can find it.
	Doubtful bool
	Rounds   int
	Warnings []string
	// Dependent lists the columns that are in a dependence, where that is known. The intercept
	// counts as one more column.
	Dependent []int

	// crew found the solution, and is nil if LeastNorm is to leave it. solved is where that moved it from.
	crew   *crew
	solved *Solution
}

// solution returns a point in the caller's units.
func (c *crew) solution(at point, rounds int) Solution {
	d := c.Cols
	unit := c.scale[d]
	s := Solution{X: make([]float64, d), Intercept: at.x[d] / unit, Objective: at.value, TargetNorm: c.targetNorm, Weight: c.weight, Rounds: rounds, crew: c}
	if c.Quadratic {
		s.Objective = 2 * max(0, at.value) / unit / unit
	}
	for j := range s.X {
		s.X[j] = at.x[j] * c.scale[j] / unit
		s.Intercept -= c.shift[j] * s.X[j]
	}
	s.Intercept += c.shift[d]
	return s
}

// coordinates undoes solution.
func (c *crew) coordinates(s Solution) []float64 {
	d := c.Cols
	x, unit := make([]float64, d+1), c.scale[d]
	for j, v := range s.X {
		x[j] = v * unit / c.scale[j]
	}
	if c.Intercept {
		x[d] = (s.Intercept + floats.Dot(c.shift[:d], s.X) - c.shift[d]) * unit
	}
	return x
}

// representable returns an error if a coefficient does not survive the way back to
// the caller's units.
func (c *crew) representable(at point, s Solution) error {
	const negligible = 1e-15 // of the target, whose norm is about 1
	for j, x := range s.X {
		if back := x * c.scale[c.Cols] / c.scale[j]; !(math.Abs(back-at.x[j]) <= negligible*max(1, math.Abs(at.x[j]))) {
			return fault.Input("the coefficient of %s is beyond the range of float64: rescale the column or b", c.columnName(j))
		}
	}
	if !check.Finite(s.Intercept) {
		return fault.Input("the intercept is beyond the range of float64: rescale b")
	}
	return nil
}
