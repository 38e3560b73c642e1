package lasso

import (
	"context"
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/solver"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// A net is a design in a frame, with what an elastic net comes to there.
type net struct {
	*design.Design
	// norms are zero for constant columns, and end with the intercept's. They repeat for each margin.
	norms []float64
}

// newNet checks the data. Its frame suits any penalty from the least on.
func newNet(ctx context.Context, rows *design.Design, least objective.ElasticNet) (n net, err error) {
	n.Design, err = standardized(ctx, rows)
	if err == nil {
		n.norms = slices.Clone(n.Norms)
		_, err = penalise(objective.Lasso{Lambda: least.L1}, n.Design, n.norms[:n.Cols])
		n.norms = slices.Repeat(n.norms, n.Margins)
	}
	return n, err
}

// greatestRidge holds a coefficient at zero, to within rounding, and leaves room for products.
const greatestRidge = 1e100

// column returns that of an element of a point, which is Cols for an intercept.
func (n *net) column(element int) int {
	if element > n.Cols {
		return element % (n.Cols + 1)
	}
	return element
}

// term returns an element's part of a penalty, in the frame.
func (n *net) term(p objective.ElasticNet, element int) objective.ElasticNet {
	const greatest = 1e100 // as the slopes of some losses have no limit
	j := n.column(element)
	if j == n.Cols {
		return objective.ElasticNet{}
	}
	scale := n.Scale[j]
	if p.L1 > 0 {
		p.L1 = min(max(p.L1*scale*n.Scale[n.Cols], leastBound), greatest)
	}
	p.L2 = min(p.L2*scale*scale, greatestRidge)
	return p
}

// rests reports whether a coefficient is zero, and its slope leaves it so. Most are, and need no [net.term].
func (n *net) rests(p objective.ElasticNet, at design.Point, element int) bool {
	j := n.column(element)
	return at.X[element] == 0 && j < n.Cols && math.Abs(at.Gradient[element]) <= p.L1*n.Scale[j]*n.Scale[n.Cols]
}

// objectiveAt adds a penalty to the loss at a point.
func (n *net) objectiveAt(p objective.ElasticNet, at design.Point) float64 {
	value := at.Value
	for j, x := range at.X {
		if x != 0 {
			t := n.term(p, j)
			value += t.L1*math.Abs(x) + t.L2*x*x/2
		}
	}
	return value
}

// noise returns the rounding in the slope of a column of unit norm.
func (n *net) noise(at design.Point) float64 {
	return rounding * (math.Sqrt(at.SquaredSlope) + n.MeanCurvature(at)*length(at.X, n.norms))
}

// solutionOf returns x in the caller's units. It is a point, or is within rounding of it and no worse.
func (n *net) solutionOf(p objective.ElasticNet, x []float64, at design.Point, rounds int) (*solver.Solution, error) {
	s, err := solutionAt(n.Design, x, n.objectiveAt(p, at), n.gap(p, at))
	s.Rounds, s.Preconditioner = rounds, precond.Gram{}
	return &s, err
}

// gap returns the duality gap of the squared loss, and zero for any other, or for a fold, whose gap no
// one reads. The ridge part is more rows of a Lasso.
func (n *net) gap(p objective.ElasticNet, at design.Point) float64 {
	if !n.Quadratic || p.L1 == 0 || n.Lens.Omit > 0 {
		return 0
	}
	space := scratch.Floats.Get(2*n.Cols + 1)
	defer scratch.Floats.Put(space)
	f := fit{norms: n.norms, bounds: space[:n.Cols]}
	slopes, squares := space[n.Cols:], 2*max(0, at.Value)
	copy(slopes, at.Gradient)
	for j, x := range at.X[:n.Cols] {
		t := n.term(p, j)
		f.bounds[j], slopes[j], squares = t.L1, slopes[j]+t.L2*x, squares+t.L2*x*x
	}
	return f.gap(iterate{x: at.X, residual: math.Sqrt(squares)}, slopes, 0)
}

// begin returns the loss at the caller's start, if that improves on zero.
func (n *net) begin(ctx context.Context, p objective.ElasticNet, start *design.Coef) (design.Point, error) {
	xs := [][]float64{make([]float64, len(n.norms))}
	if start != nil {
		xs = append(xs, n.ToFrame(*start))
		for j, norm := range n.norms {
			if norm == 0 {
				xs[1][j] = 0
			}
		}
	}
	points, err := n.EvaluateAll(ctx, xs)
	switch last := len(xs) - 1; {
	case err != nil:
		return design.Point{}, err
	case points[last].Usable() && !(n.objectiveAt(p, points[last]) > points[0].Value):
		return points[last], nil
	case !points[0].Usable():
		return design.Point{}, solver.ErrBadStart
	}
	return points[0], nil
}
