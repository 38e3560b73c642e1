package solve

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
)

// Quadratic is ½‖Ax + c − b‖², centred and scaled, for a solver with a penalty of its own. Its
// points and gradients have a number for each column, and then one for the intercept.
type Quadratic struct{ crew *crew }

// Products is the Gram matrix of some columns, with both triangles, in scratch space.
type Products struct {
	blas64.General
	// Means are what the frame has left of the columns' means, if there is an intercept. The
	// matrix is of the columns less these.
	Means []float64
}

// NewQuadratic checks the data of a problem with the squared loss and no penalty.
func NewQuadratic(ctx context.Context, p Problem) (Quadratic, error) {
	c, err := newCrew(ctx, p)
	return Quadratic{c}, err
}

// NewQuadraticWithGram is NewQuadratic and Gram of all the columns in one pass, which also gives
// the gradient at zero, as precise as the matrix. It leaves bad or extreme data to NewQuadratic,
// with ErrUnsuited. A fault in a row of no weight may not show until Evaluate.
func NewQuadraticWithGram(ctx context.Context, p Problem, h Hessian) (q Quadratic, m Products, gradient []float64, err error) {
	c, d := &crew{Problem: p}, p.Cols
	if err := c.guessFrame(ctx, true); err != nil {
		return q, m, nil, err
	}
	guess := wire.Request{Shift: c.shift, Scale: c.scale}
	g, err := c.gram(ctx, guess, h, 1)
	if err != nil {
		return q, m, nil, unsuitedIfBad(err)
	}
	moments := g.moments()
	if slices.Contains(moments.Squares, 0) { // only its peak tells an empty column from an underflow
		exact, _, err := c.momentsOf(ctx, guess)
		if err != nil {
			return q, m, nil, unsuitedIfBad(err)
		}
		moments.Peaks = exact.Peaks
	}
	if !c.guessHolds(moments, g.weight, farthestInGram) {
		scratch.Floats.Put(g.Data)
		return q, m, nil, ErrUnsuited
	}
	c.settle(moments, g.weight)

	q, gradient = Quadratic{c}, make([]float64, d+1)
	m, err = q.products(ctx, g)
	for j := range d {
		ratio, row := c.scale[j]/g.scale[j], m.Data[j*m.Stride:][:d]
		for k := range row {
			row[k] *= ratio * (c.scale[k] / g.scale[k])
		}
		m.Means[j] = m.Means[j]*ratio + (g.shift[j]-c.shift[j])*c.scale[j]
		gradient[j] = -g.at(j, d+1) * ratio * (c.scale[d] / g.scale[d])
	}
	return q, m, gradient, err
}

// Gram returns that of some columns, which must rise.
func (q Quadratic) Gram(ctx context.Context, columns []int) (Products, error) {
	c := q.crew
	if len(columns) == c.Cols {
		columns = nil
	}
	g, err := c.gram(ctx, wire.Request{Shift: c.shift, Scale: c.scale, Columns: columns}, Gram, 1)
	if err != nil {
		return Products{}, err
	}
	return q.products(ctx, g)
}

// products returns A's part of g.
func (q Quadratic) products(ctx context.Context, g gramMatrix) (Products, error) {
	means := make([]float64, g.cols)
	if q.crew.Intercept {
		for j := range means {
			means[j] = g.at(j, g.cols) / g.at(g.cols, g.cols)
		}
		g.centre()
	}
	const band = 16 // rows, whose transpose fills whole cache lines
	for first := 0; first < g.cols && ctx.Err() == nil; first += band {
		for j := first; j < g.cols; j++ {
			for i := first; i < min(first+band, j); i++ {
				g.Data[j*g.Stride+i] = g.at(i, j)
			}
		}
	}
	g.Rows, g.Cols = g.cols, g.cols
	return Products{g.General, means}, ctx.Err()
}

// Evaluate returns the value and the gradient at x, from the data.
func (q Quadratic) Evaluate(ctx context.Context, x []float64) (value float64, gradient []float64, err error) {
	at, err := q.crew.evaluate(ctx, x)
	return at.value, at.gradient, err
}

// HessianTimes returns the Hessian times x, from the data.
func (q Quadratic) HessianTimes(ctx context.Context, x []float64) ([]float64, error) {
	total, err := q.crew.sum(ctx, wire.Request{Op: wire.HessianProduct, X: x})
	return total.Vector, err
}

// Norms returns those of the centred columns, and then of the intercept's, or zero if there is none.
func (q Quadratic) Norms() []float64 { return slices.Clone(q.crew.norms) }

// Scale returns what column j was multiplied by. The target is the last.
func (q Quadratic) Scale(j int) float64 { return q.crew.scale[j] }

// Point undoes Solution.
func (q Quadratic) Point(s Solution) []float64 { return q.crew.coordinates(s) }

// Solution returns a point in the caller's units, with an error if it is out of their range.
func (q Quadratic) Solution(x []float64) (Solution, error) {
	s := q.crew.solution(point{x: x}, 0)
	return s, q.crew.representable(point{x: x}, s)
}
