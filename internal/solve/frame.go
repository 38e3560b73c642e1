package solve

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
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
	// targetNorm is that of the squared loss's centred target, in the caller's units.
	targetNorm float64
}

// A column's greatest magnitude must leave this much room for sums and steps.
const leastPeak, greatestPeak = 1e-280, 1e280

// newFrame returns the frame that changes nothing.
func newFrame(d int) frame {
	space := make([]float64, 4*d+3)
	f := frame{shift: space[:d+1], scale: space[d+1 : 2*d+2], norms: space[2*d+2 : 3*d+3], spread: space[3*d+3:]}
	floats.AddConst(1, f.scale)
	return f
}

// changed returns how many of the columns and the target the frame may change.
func (c *crew) changed() int {
	if c.Quadratic {
		return c.Cols + 1
	}
	return c.Cols
}

// standardize checks the data and finds its frame. That takes a first frame, from a sample if
// that will do, and a pass in it. The pass makes the means accurate, without which dependent
// columns would hide behind their rounding.
func (c *crew) standardize(ctx context.Context) error {
	const farthest = 3
	for step := c.sampleStep(); ; step = 1 {
		err := c.locate(ctx, step)
		if step > 1 && errors.Is(err, fault.ErrInput) {
			continue // only the whole can say where the first fault is
		} else if err != nil {
			return err
		}
		m, weight, err := c.momentsOf(ctx, wire.Request{Shift: c.shift, Scale: c.scale})
		if err != nil {
			return err
		}
		if step == 1 || c.guessHolds(m, weight, farthest) {
			c.settle(m, weight)
			return nil
		}
	}
}

// sampleStep returns that between the rows of a sample. An outlier among √n of them moves
// their mean by no more than the whole column's spread.
func (c *crew) sampleStep() int {
	const leastRows = 32
	return max(1, min(c.Rows/leastRows, int(math.Sqrt(float64(c.Rows)))/2))
}

// guessFrame sets a first frame, from a sample or from nothing.
func (c *crew) guessFrame(ctx context.Context, sample bool) error {
	if !sample {
		c.frame = newFrame(c.Cols)
		return nil
	}
	return unsuitedIfBad(c.locate(ctx, c.sampleStep()))
}

// unsuitedIfBad leaves a fault that a sample shows to a method that reads every row.
func unsuitedIfBad(err error) error {
	if errors.Is(err, fault.ErrInput) {
		return ErrUnsuited
	}
	return err
}

// locate sets a first frame from every step-th row.
func (c *crew) locate(ctx context.Context, step int) error {
	c.frame = newFrame(c.Cols)
	m, weight, err := c.momentsOf(ctx, wire.Request{Shift: c.shift, Scale: c.scale, Every: step})
	if err != nil || step > 1 && weight == 0 {
		return err
	}
	if weight < leastPeak || weight > greatestPeak {
		return fault.Input("the weights add up to %g: it must be from %g to %g", weight, leastPeak, greatestPeak)
	}
	for j, peak := range m.Peaks[:c.changed()] {
		if peak != 0 && (peak < leastPeak || peak > greatestPeak) {
			return fault.Input("the greatest magnitude in %s is %g: rescale it to between %g and %g", c.columnName(j), peak, leastPeak, greatestPeak)
		}
		c.scale[j] = InversePowerOfTwo(peak)
		if c.Intercept {
			c.shift[j] = m.Sums[j] / weight
			if !check.Finite(c.shift[j]) {
				return fault.Input("the weighted sum of %s is too large for float64: rescale it, or the weights", c.columnName(j))
			}
		}
	}
	return nil
}

// guessHolds reports whether moments in a guessed frame are far from the ends of float64's
// range, and the guessed means were off by no more than so many times the columns' spreads.
func (c *crew) guessHolds(m pass.Moments, weight, farthest float64) bool {
	const extreme, rounding = 1e150, 1e-14
	moderate := func(v float64) bool { return v > 1/extreme && v < extreme }
	for j, squares := range m.Squares[:c.changed()] {
		if !moderate(c.scale[j]) || !moderate(squares) && (squares != 0 || m.Peaks[j] != 0) {
			return false
		}
		noise := rounding * c.shift[j] * c.scale[j]
		if c.Intercept && m.Sums[j]/weight*m.Sums[j] > (1-1/(farthest*farthest))*squares && squares > weight*noise*noise {
			return false
		}
	}
	return moderate(weight)
}

// settle replaces a first frame, given the moments in it.
func (c *crew) settle(m pass.Moments, weight float64) {
	d, first := c.Cols, c.frame
	c.frame = newFrame(d)
	c.weight = weight
	for j, scale := range first.scale[:c.changed()] {
		squares := m.Squares[j]
		if c.Intercept {
			c.shift[j] = first.shift[j] + m.Sums[j]/weight/scale
			squares = max(0, squares-m.Sums[j]/weight*m.Sums[j])
		}
		centred := math.Sqrt(squares) / scale
		if j == d {
			c.scale[j], c.targetNorm = InversePowerOfTwo(centred), centred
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
}

// retarget checks the crew's target, and takes the rest of its frame from a problem with the
// same columns.
func (c *crew) retarget(ctx context.Context, other frame) error {
	c.retargets = true
	if err := c.standardize(ctx); err != nil {
		return err
	}
	copy(c.shift, other.shift[:c.Cols])
	copy(c.scale, other.scale[:c.Cols])
	c.spread, c.norms = other.spread, other.norms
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
	if p.Names != nil {
		return p.Names.Columns(j)
	}
	return fmt.Sprintf("column %d of A (counting from 0)", j)
}
