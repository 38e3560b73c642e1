package qr

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/gemm"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// Square returns a square matrix of zeros, unless ctx ends while it is cleared.
func Square(ctx context.Context, order int) (simd.Rows[float64], error) {
	const quick = 1000
	if order <= quick {
		return simd.Zeros(order, order), nil
	}
	data, err := scratch.Floats.ZerosUntil(ctx, order*order)
	return square(order, data), err
}

// A calculator runs a series of products, and skips those after the first error.
type calculator struct {
	ctx     context.Context
	threads int
	err     error
}

// add adds alpha·A·B to dst.
func (c *calculator) add(dst matrix, alpha float64, a, b mat.Matrix) {
	if c.err == nil {
		p := gemm.Mul[float64](a, b, c.threads)
		p.Alpha = alpha
		c.err = p.AddTo(c.ctx, dst)
	}
}

// mul returns A·B.
func (c *calculator) mul(a, b mat.Matrix) *view.View {
	rows, _ := a.Dims()
	_, cols := b.Dims()
	dst := simd.Zeros(rows, cols)
	c.add(dst, 1, a, b)
	return view.Dense(dst)
}

// solve overwrites b with U⁻¹b, by halves.
func (c *calculator) solve(u, b matrix) {
	const fewRows = 16
	if c.err != nil {
		return
	}
	if half, rest := b.Rows/2, b.Rows-b.Rows/2; b.Rows > fewRows {
		top, bottom := b.Block(0, 0, half, b.Cols), b.From(half)
		c.solve(u.Block(half, half, rest, rest), bottom)
		c.add(top, -1, view.Dense(u.Block(0, half, half, rest)), view.Dense(bottom))
		c.solve(u, top)
		return
	}
	for i := b.Rows - 1; i >= 0; i-- {
		for k := i + 1; k < b.Rows; k++ {
			floats.AddScaled(b.Row(i), -u.Row(i)[k], b.Row(k))
		}
		floats.Scale(1/u.Row(i)[i], b.Row(i))
	}
}
