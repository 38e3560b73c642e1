// Package lasso solves two problems that are each other's duals:
//
//	minimise ½‖Aᵀw − c‖² + Σ boundᵢ·|wᵢ|           the Lasso
//	minimise ½‖x − c‖², with |aᵢ·x| ≤ boundᵢ        the projection
//
// At their solutions x = c − Aᵀw. A log barrier on the projection finds out which bounds
// are met, a polish solves exactly on those, and the duality gap certifies the result.
package lasso

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/parallel"
	"github.com/sketchopt/sketchopt/internal/pass"
	"github.com/sketchopt/sketchopt/internal/scratch"
	"github.com/sketchopt/sketchopt/internal/simd"
	"github.com/sketchopt/sketchopt/internal/view"
)

// duals is the two problems, scaled so that c has a norm of about 1.
type duals struct {
	a         *view.View
	c, bounds []float64
	// leastX is about the norm of x if the bounds are tiny, and is positive.
	leastX float64
	// projecting says which of the two is wanted.
	projecting bool
	tol        float64
	threads    int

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
}

// rounding is the most that it adds to aᵢ·x, relative to ‖aᵢ‖·‖x‖.
const rounding = 2e-15

func (d *duals) converged(p pair) bool { return p.gap <= d.tol*p.objective+rounding*rounding }

// certify makes a pair of any w and x, and keeps it if it is the best. It returns A·x.
func (d *duals) certify(ctx context.Context, w, x []float64) (z []float64, err error) {
	z = make([]float64, len(w))
	if err := pass.Mul(ctx, d.threads, z, d.a, x); err != nil {
		return nil, err
	}
	residual, err := d.subtract(ctx, d.c, d.a, w)
	if err != nil {
		return nil, err
	}
	slack, shrink := rounding*floats.Norm(x, 2), 1.0
	for i, bound := range d.bounds {
		if over := math.Abs(z[i]) - slack*d.norms[i]; over > bound {
			shrink = min(shrink, bound/over)
		}
	}

	// The gap is written as a sum of terms that are not negative, and so cannot cancel.
	p := pair{w: slices.Clone(w), x: floats.ScaleTo(make([]float64, len(x)), shrink, x), objective: floats.Dot(residual, residual) / 2}
	p.gap = halfSquare(floats.Distance(residual, p.x, 2))
	for i, bound := range d.bounds {
		p.objective += bound * math.Abs(w[i])
		p.gap += max(0, (bound-slack*d.norms[i])*math.Abs(w[i])-shrink*z[i]*w[i])
	}
	if d.projecting {
		p.objective = halfSquare(floats.Distance(p.x, d.c, 2))
	}
	if d.best.w == nil || p.gap < d.best.gap {
		d.best = p
	}
	return z, nil
}

func halfSquare(v float64) float64 { return v * v / 2 }

// subtract returns x − Aᵀw.
func (d *duals) subtract(ctx context.Context, x []float64, a *view.View, w []float64) ([]float64, error) {
	x = slices.Clone(x)
	return x, pass.AddTransposed(ctx, d.threads, x, a, floats.ScaleTo(make([]float64, len(w)), -1, w))
}

// measureRows sets the norms.
func (d *duals) measureRows(ctx context.Context) error {
	const taskElements = 1 << 16
	rows, cols := d.a.Dims()
	width := simd.F64.Padded(cols)
	size := parallel.Chunks(taskElements, width)
	d.norms = make([]float64, rows)
	return parallel.For(ctx, d.threads, parallel.Chunks(rows, size), func(task int) error {
		b := view.Block{Row: task * size, Rows: min(size, rows-task*size), Cols: cols}
		packed := scratch.Floats.Get(b.Rows * width)
		defer scratch.Floats.Put(packed)
		view.Pack(view.Panels{Data: packed, Width: width}, d.a, b)
		for i := range b.Rows {
			d.norms[b.Row+i] = floats.Norm(packed[i*width:][:cols], 2)
		}
		return nil
	})
}
