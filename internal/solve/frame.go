package solve

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/internal/check"
	"github.com/sketchopt/sketchopt/internal/fault"
)

// A frame is the change of variables in which solvers work. The kernels apply it as
// they read, so the data is never copied. With an intercept every column is centred.
// Scales are powers of two, which round nothing.
type frame struct {
	// shift and scale have an element for each column, and then the target's. Only the
	// squared loss lets its target be changed.
	shift, scale []float64
	// spread is the square root of the Hessian's diagonal, for the squared loss.
	spread []float64
	// norms are those of the centred columns, and then of the intercept's, if it is fitted.
	norms []float64
	// weight is that of all the rows.
	weight float64
}

// A column's greatest magnitude must leave this much room for sums and steps.
const leastPeak, greatestPeak = 1e-280, 1e280

// standardize checks the data and finds its frame, in two passes. The second makes the
// means accurate, without which dependent columns would hide behind their rounding.
func (c *crew) standardize(ctx context.Context) error {
	d := c.Cols
	c.frame = frame{shift: make([]float64, d+1), scale: slices.Repeat([]float64{1}, d+1), spread: make([]float64, d), norms: make([]float64, d+1)}
	m, weight, err := c.moments(ctx)
	if err != nil {
		return err
	}
	if c.weight = weight; weight < leastPeak || weight > greatestPeak {
		return fault.Input("the weights add up to %g: it must be from %g to %g", weight, leastPeak, greatestPeak)
	}
	changed := d
	if c.Quadratic {
		changed++
	}
	for j, peak := range m.Peaks[:changed] {
		if peak != 0 && (peak < leastPeak || peak > greatestPeak) {
			return fault.Input("the greatest magnitude in %s is %g: rescale it to between %g and %g", c.columnName(j), peak, leastPeak, greatestPeak)
		}
		if c.scale[j] = InversePowerOfTwo(peak); c.Intercept {
			if c.shift[j] = m.Sums[j] / weight; !check.Finite(c.shift[j]) {
				return fault.Input("the weighted sum of %s is too large for float64: rescale it, or the weights", c.columnName(j))
			}
		}
	}

	if m, _, err = c.moments(ctx); err != nil {
		return err
	}
	for j, scale := range c.scale[:changed] {
		squares := m.Squares[j]
		if c.Intercept {
			c.shift[j] += m.Sums[j] / weight / scale
			squares = max(0, squares-m.Sums[j]/weight*m.Sums[j])
		}
		centred := math.Sqrt(squares) / scale
		if j == d {
			c.scale[j] = InversePowerOfTwo(centred)
			break
		}
		// Rounding is relative to the uncentred values, so rank is judged in their units.
		spread := math.Hypot(centred, math.Sqrt(c.Lambda))
		c.scale[j] = InversePowerOfTwo(math.Hypot(spread, math.Sqrt(weight)*c.shift[j]))
		c.spread[j], c.norms[j] = spread*c.scale[j], centred*c.scale[j]
	}
	if c.Intercept {
		c.norms[d] = math.Sqrt(weight)
	}
	return nil
}

// InversePowerOfTwo returns the power of two that takes v into [½, 1), or 1 for zero.
func InversePowerOfTwo(v float64) float64 {
	_, exponent := math.Frexp(v)
	return math.Ldexp(1, -exponent)
}

func (p Problem) columnName(j int) string {
	if j == p.Cols {
		return "b"
	}
	return fmt.Sprintf("column %d of A (counting from 0)", j)
}
