package solve

import (
	"fmt"
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/internal/fault"
)

// A Solution is an iterate, in the caller's units.
type Solution struct {
	X         []float64
	Intercept float64
	// Objective is ‖Ax + c − b‖² + λ‖x‖².
	Objective float64
	Rounds    int
	Warnings  []string
}

// solution returns a point in the caller's units.
func (f frame) solution(at point, rounds int) Solution {
	d := len(f.penalty)
	unit := f.scale[d]
	s := Solution{X: make([]float64, d), Objective: 2 * max(0, at.value) / unit / unit, Rounds: rounds}
	s.Intercept = at.x[d] / unit
	for j := range s.X {
		s.X[j] = at.x[j] * f.scale[j] / unit
		s.Intercept -= f.shift[j] * s.X[j]
	}
	s.Intercept += f.shift[d]
	return s
}

// representable returns an error if a coefficient does not survive the way back to
// the caller's units.
func (c *crew) representable(at point, s Solution) error {
	const negligible = 1e-15 // of the target, whose norm is about 1
	for j, x := range s.X {
		if back := x * c.scale[c.Cols] / c.scale[j]; !(math.Abs(back-at.x[j]) <= negligible) {
			return fault.Input("the coefficient of %s is beyond the range of float64: rescale the column or b", c.columnName(j))
		}
	}
	if math.IsInf(s.Intercept, 0) || math.IsNaN(s.Intercept) {
		return fault.Input("the intercept is beyond the range of float64: rescale b")
	}
	return nil
}

// warnings returns what the caller should know about any solution of this problem.
func (c *crew) warnings(s Solution) []string {
	var warnings []string
	if c.rank < c.Cols {
		// Beyond this, rounding in the largest columns can outweigh the smallest.
		const widestRatio = 1e15
		which := "this is the solution of least norm"
		if scale := c.scale[:c.Cols]; slices.Max(scale) > widestRatio*slices.Min(scale) {
			which = "their scales differ so much that this solution may not be the one of least norm"
		}
		warnings = append(warnings, fmt.Sprintf(
			"rank deficient: the %d columns have rank %d, as some are constant or depend on others; %s", c.Cols, c.rank, which))
	}
	if math.IsInf(s.Objective, 0) {
		warnings = append(warnings, "the objective is too large for float64")
	}
	return warnings
}
