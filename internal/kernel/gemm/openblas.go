package gemm

import (
	"context"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/openblas"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// A call is deep, as OpenBLAS's idle threads spin while we pack for the next one. These
// bound the packed operands, and the wait after a cancellation.
const callElements, callSide, minCallDepth, maxCallDepth = 1 << 22, 2048, 512, 4096

// addOpenBLAS adds the product to c, in calls of OpenBLAS.
func (p Product[T]) addOpenBLAS(ctx context.Context, c simd.Rows[T]) error {
	side := callSide
	if p.upper {
		side = c.Rows // syrk takes c whole
	}
	for i := 0; i < c.Rows; i += side {
		for j := 0; j < c.Cols; j += side {
			b := view.Block{Row: i, Rows: min(side, c.Rows-i), Col: j, Cols: min(side, c.Cols-j)}
			depth := min(max(minCallDepth, callElements/max(b.Rows, b.Cols)), maxCallDepth)
			for from := 0; from < p.Depth; from += depth {
				if err := p.addDepths(ctx, c.Block(i, j, b.Rows, b.Cols), b, from, min(depth, p.Depth-from)); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// addDepths adds to c block b of the product, over that many depths.
func (p Product[T]) addDepths(ctx context.Context, c simd.Rows[T], b view.Block, from, depth int) error {
	right, release, err := p.general(ctx, p.Right, view.Block{Row: from, Rows: depth, Col: b.Col, Cols: b.Cols})
	defer release()
	if err != nil {
		return err
	}
	if p.upper {
		openblas.AddGram(c, p.Alpha, right)
		return nil
	}

	block := view.Block{Row: b.Row, Rows: b.Rows, Col: from, Cols: depth}
	if p.TransposeLeft {
		block = transposed(block)
	}
	left, release, err := p.general(ctx, p.Left, block)
	defer release()
	if err != nil {
		return err
	}
	openblas.AddProduct(c, p.Alpha, left, p.TransposeLeft, right)
	return nil
}

// general returns a block as a row-major matrix, packing it only if it must.
func (p Product[T]) general(ctx context.Context, a Operand[T], b view.Block) (g simd.Rows[T], release func(), err error) {
	if v, ok := a.(viewOperand[T]); ok {
		if g, ok := view.InMemory[T](v.View, b); ok && openblas.Takes(g) {
			return g, func() {}, ctx.Err()
		}
	}
	pool, stride := scratch.For[T](), simd.For[T]().Padded(b.Cols)
	data := pool.Get(b.Rows * stride)
	rows := parallel.Chunks(1<<14, stride)
	err = parallel.For(ctx, p.Threads, parallel.Chunks(b.Rows, rows), func(chunk int) error {
		i := chunk * rows
		a.Pack(simd.Panels[T]{Data: data[i*stride:], Width: stride},
			view.Block{Row: b.Row + i, Rows: min(rows, b.Rows-i), Col: b.Col, Cols: b.Cols})
		return nil
	})
	return simd.Rows[T]{Rows: b.Rows, Cols: b.Cols, Stride: stride, Data: data}, func() { pool.Put(data) }, err
}
