//go:build openblas

package gemm

import (
	"context"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchopt/sketchopt/internal/openblas"
	"github.com/sketchopt/sketchopt/internal/parallel"
	"github.com/sketchopt/sketchopt/internal/scratch"
	"github.com/sketchopt/sketchopt/internal/simd"
	"github.com/sketchopt/sketchopt/internal/view"
)

// callDepth bounds the packed operands, and the wait after a cancellation.
const callDepth = 512

// AddTo adds the product to c, which is not empty.
func (p Product) AddTo(ctx context.Context, c blas64.General) error {
	gram := p.Upper && p.TransposeLeft && p.Left == p.Right
	// The BLAS has no other product that fills a triangle.
	if p.Upper && !gram || !openblas.Fits(c) {
		return p.addNative(ctx, c)
	}
	for from := 0; from < p.Depth; from += callDepth {
		if err := p.addDepths(ctx, c, from, min(callDepth, p.Depth-from), gram); err != nil {
			return err
		}
	}
	return nil
}

func (p Product) addDepths(ctx context.Context, c blas64.General, from, depth int, gram bool) error {
	right, release, err := p.general(ctx, p.Right, view.Block{Row: from, Rows: depth, Cols: c.Cols})
	defer release()
	if err != nil {
		return err
	}
	if gram {
		openblas.BLAS.Dsyrk(blas.Upper, blas.Trans, c.Cols, depth, p.Alpha, right.Data, right.Stride, 1, c.Data, c.Stride)
		return nil
	}

	block, op := view.Block{Rows: c.Rows, Col: from, Cols: depth}, blas.NoTrans
	if p.TransposeLeft {
		block, op = transposed(block), blas.Trans
	}
	left, release, err := p.general(ctx, p.Left, block)
	defer release()
	if err != nil {
		return err
	}
	openblas.BLAS.Dgemm(op, blas.NoTrans, c.Rows, c.Cols, depth, p.Alpha, left.Data, left.Stride, right.Data, right.Stride, 1, c.Data, c.Stride)
	return nil
}

// general returns a block as a row-major matrix, packing it only if it must.
func (p Product) general(ctx context.Context, a Operand, b view.Block) (g blas64.General, release func(), err error) {
	if v, ok := a.(*view.View); ok {
		if g, ok := v.General(); ok && openblas.Fits(g) {
			g.Data, g.Rows, g.Cols = g.Data[b.Row*g.Stride+b.Col:], b.Rows, b.Cols
			return g, func() {}, ctx.Err()
		}
	}
	stride := simd.F64.Padded(b.Cols)
	data := scratch.Floats.Get(b.Rows * stride)
	rows := parallel.Chunks(1<<16, stride)
	err = parallel.For(ctx, p.Threads, parallel.Chunks(b.Rows, rows), func(chunk int) error {
		i := chunk * rows
		a.Pack(view.Panels{Data: data[i*stride:], Width: stride},
			view.Block{Row: b.Row + i, Rows: min(rows, b.Rows-i), Col: b.Col, Cols: b.Cols})
		return nil
	})
	return blas64.General{Rows: b.Rows, Cols: b.Cols, Stride: stride, Data: data}, func() { scratch.Floats.Put(data) }, err
}
