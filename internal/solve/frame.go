package solve

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/internal/fault"
)

// A frame is the change of variables in which solvers work. The kernels apply it as
// they read, so the data is never copied. With an intercept every column is centred.
// Scales are powers of two, which round nothing.
type frame struct {
	// shift and scale have an element for each column, and then the target's.
	shift, scale []float64
	// penalty is λ in each column's new units.
	penalty []float64
	// spread is the square root of the Hessian's diagonal.
	spread []float64
	// norms are those of the centred columns, and then of the intercept's, if it is fitted.
	norms []float64
}

// A column's greatest magnitude must leave this much room for sums and steps.
const leastPeak, greatestPeak = 1e-280, 1e280

// standardize checks the data and finds its frame, in two passes. The second makes the
// means accurate, without which dependent columns would hide behind their rounding.
func (c *crew) standardize(ctx context.Context) error {
	d, n := c.Cols, float64(c.Rows)
	c.frame = frame{
		shift: make([]float64, d+1), scale: slices.Repeat([]float64{1}, d+1),
		penalty: make([]float64, d), spread: make([]float64, d), norms: make([]float64, d+1),
	}
	m, err := c.moments(ctx)
	if err != nil {
		return err
	}
	for j, peak := range m.Peaks {
		if peak != 0 && (peak < leastPeak || peak > greatestPeak) {
			return fault.Input("the greatest magnitude in %s is %g: rescale it to between %g and %g", c.columnName(j), peak, leastPeak, greatestPeak)
		}
		if c.scale[j] = inversePowerOfTwo(peak); c.Intercept {
			c.shift[j] = m.Sums[j] / n
		}
	}

	if m, err = c.moments(ctx); err != nil {
		return err
	}
	for j, scale := range c.scale {
		squares := m.Squares[j]
		if c.Intercept {
			c.shift[j] += m.Sums[j] / n / scale
			squares = max(0, squares-m.Sums[j]*m.Sums[j]/n)
		}
		centred := math.Sqrt(squares) / scale
		if j == d {
			c.scale[j] = inversePowerOfTwo(centred)
			break
		}
		// Rounding is relative to the uncentred values, so rank is judged in their units.
		root := math.Sqrt(c.Lambda)
		spread := math.Hypot(centred, root)
		c.scale[j] = inversePowerOfTwo(math.Hypot(spread, math.Sqrt(n)*c.shift[j]))
		c.spread[j], c.norms[j] = spread*c.scale[j], centred*c.scale[j]
		c.penalty[j] = c.Lambda * c.scale[j] * c.scale[j]
	}
	if c.Intercept {
		c.norms[d] = math.Sqrt(n)
	}
	return nil
}

// inversePowerOfTwo returns the power of two that takes v into [½, 1), or 1 for zero.
func inversePowerOfTwo(v float64) float64 {
	_, exponent := math.Frexp(v)
	return math.Ldexp(1, -exponent)
}

func (p Problem) columnName(j int) string {
	if j == p.Cols {
		return "b"
	}
	return fmt.Sprintf("column %d of A (counting from 0)", j)
}
