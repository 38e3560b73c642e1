// Package lasso solves two problems that are each other's duals:
//
//	minimise ½‖Aᵀw − c‖² + Σ boundᵢ·|wᵢ|           the Lasso
//	minimise ½‖x − c‖², with |aᵢ·x| ≤ boundᵢ        the projection
//
// At their solutions x = c − Aᵀw. A log barrier on the projection finds out which bounds
// are met, a polish solves exactly on those, and the duality gap certifies the result.
//
// That is [Barrier], the Lasso's safe solver, and [Projection]. The fast one is [Proximal].
package lasso

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// duals is the two problems, scaled so that c has a norm of about 1.
type duals struct {
	a         matrix
	c, bounds []float64
	// leastX is about the norm of x if the bounds are tiny, and is positive.
	leastX float64
	// projecting says which of the two is wanted.
	projecting bool
	tol        float64
	// start is a w to try first, or nil.
	start []float64

	// norms are those of the rows of A, and walls the bounds that the barrier keeps to.
	norms, walls []float64
	// slacks are how far the last centre was from each wall.
	slacks []float64
	// best has the least gap so far.
	best pair
}

// A pair is a point of each problem.
type pair struct {
	// x is within its bounds, but for rounding.
	w, x []float64
	// The objective of the problem that is wanted is at most gap above its minimum.
	objective, gap float64
	// stake is what the gap is judged against: the objective, or as much of it as a short
	// x can change.
	stake float64
}

// rounding is the most that it adds to a sum, relative to the size of its terms.
const rounding = 2e-15

// blur returns how far rounding can move aᵢ·x, for some rows of A and their norms. The
// Lasso's rows are a factor, whose own rounding is relative to their norms.
func (d *duals) blur(ctx context.Context, a matrix, norms, x []float64) ([]float64, error) {
	if !d.projecting {
		return scaled(norms, rounding*floats.Norm(x, 2)), nil
	}
	return a.rowNorms(ctx, 1, scaled(x, rounding))
}

func (d *duals) converged(p pair) bool { return p.gap <= d.tol*p.stake+rounding*rounding }

// certify makes a pair of any w and x, and keeps it if it is the best. It returns A·x.
func (d *duals) certify(ctx context.Context, w, x []float64) (z []float64, err error) {
	z = make([]float64, len(w))
	if err := d.a.mul(ctx, z, x); err != nil {
		return nil, err
	}
	residual, err := d.a.subtract(ctx, d.c, w)
	if err != nil {
		return nil, err
	}
	blur, err := d.blur(ctx, d.a, d.norms, x)
	if err != nil {
		return nil, err
	}
	shrink := 1.0
	for i, bound := range d.bounds {
		if over := math.Abs(z[i]) - blur[i]; over > bound {
			shrink = min(shrink, bound/over)
		}
	}

	// The gap is written as a sum of terms that are not negative, and so cannot cancel.
	p := pair{w: slices.Clone(w), x: scaled(x, shrink), objective: floats.Dot(residual, residual) / 2}
	p.gap = halfSquare(floats.Distance(residual, p.x, 2))
	for i, bound := range d.bounds {
		p.objective += bound * math.Abs(w[i])
		p.gap += max(0, (bound-blur[i])*math.Abs(w[i])-shrink*z[i]*w[i])
	}
	p.stake = p.objective
	if d.projecting {
		p.objective = halfSquare(floats.Distance(p.x, d.c, 2))
		p.stake = min(p.objective, floats.Norm(p.x, 2)*floats.Norm(d.c, 2))
	}
	if d.best.w == nil || p.gap < d.best.gap {
		d.best = p
	}
	return z, nil
}

func halfSquare(v float64) float64 { return v * v / 2 }

func scaled(x []float64, factor float64) []float64 {
	return floats.ScaleTo(make([]float64, len(x)), factor, x)
}
