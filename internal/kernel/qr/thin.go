package qr

import (
	"context"

	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// Thin returns both factors of a matrix with no more columns than rows, which it overwrites.
func Thin(ctx context.Context, threads int, a simd.Rows[float64]) (q, r simd.Rows[float64], err error) {
	c, k := calculator{ctx: ctx, threads: threads}, a.Cols
	r, t := simd.Zeros(k, k), simd.Zeros(k, k)
	c.reflect(a, r, t)
	q = simd.Zeros(a.Rows, k)
	for j := range k {
		q.Row(j)[j] = 1
	}
	c.add(q, -1, view.Dense(a), c.mul(view.Dense(t), view.Dense(a).Slice(0, k).T()))
	return q, r, c.err
}

// reflect overwrites a with V and fills r and t, so that A = (I − V·T·Vᵀ)·[R; 0]. It works by
// halves, after Elmroth and Gustavson, which leaves nearly all the work to products.
func (c *calculator) reflect(a, r, t matrix) {
	if c.err != nil {
		return
	}
	if a.Cols == 1 {
		r.Data[0], t.Data[0] = gonum.Implementation{}.Dlarfg(a.Rows, a.Data[0], a.From(1).Data, a.Stride)
		a.Data[0] = 1
		return
	}
	half, rest := a.Cols/2, a.Cols-a.Cols/2
	left, right := a.Block(0, 0, a.Rows, half), a.Block(0, half, a.Rows, rest)
	t1, t2 := t.Block(0, 0, half, half), t.Block(half, half, rest, rest)
	c.reflect(left, r, t1)
	v1 := view.Dense(left)
	c.add(right, -1, v1, c.mul(view.Dense(t1).T(), c.mul(v1.T(), view.Dense(right))))
	for i := range half {
		copy(r.Row(i)[half:], right.Row(i))
		clear(right.Row(i))
	}
	c.reflect(right.From(half), r.Block(half, half, rest, rest), t2)
	overlap := c.mul(v1.Slice(half, a.Rows).T(), view.Dense(right.From(half)))
	c.add(t.Block(0, half, half, rest), -1, view.Dense(t1), c.mul(overlap, view.Dense(t2)))
}
