// Package gemm multiplies matrices that are read by packing, and so may be
// shifted, scaled or generated on the way.
package gemm

import (
	"context"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/parallel"
	"github.com/sketchopt/sketchopt/internal/scratch"
	"github.com/sketchopt/sketchopt/internal/simd"
	"github.com/sketchopt/sketchopt/internal/view"
)

// An Operand is a matrix that can write any of its blocks as panels.
type Operand interface {
	Pack(dst view.Panels, b view.Block)
}

// A Product is Alpha·Left·Right, or Alpha·Leftᵀ·Right.
type Product struct {
	Alpha         float64
	Left, Right   Operand
	TransposeLeft bool
	// Depth is the number of rows of Right.
	Depth int
	// Upper leaves the elements under the diagonal alone.
	Upper   bool
	Threads int
}

// Gram returns the upper triangle of AᵀA as a product.
func Gram(a *view.View, threads int) Product {
	rows, _ := a.Dims()
	return Product{Alpha: 1, Left: a, Right: a, TransposeLeft: true, Depth: rows, Upper: true, Threads: threads}
}

// Block sizes. Each is a multiple of every tile's.
const (
	panelElements = 3072 // a panel of Right stays in L1
	maxPanelDepth = 256
	leftRows      = 96 // a block of Left stays in L2
	taskRows      = 384
	taskCols      = 768
	// A task takes at least this much of the depth, and this many multiplications.
	taskDepth, taskWork = 1024, 1 << 21
)

// addNative adds the product to c with our own kernels. A task takes one block of
// c over one part of the depth. Only the parts affect rounding, and they depend
// on the shape alone.
func (p Product) addNative(ctx context.Context, c blas64.General) error {
	depth := max(taskDepth, taskWork/c.Rows/c.Cols/taskDepth*taskDepth)
	parts := parallel.Chunks(p.Depth, depth)
	threads := parallel.Threads(p.Threads)
	if float64(c.Rows)*float64(c.Cols)*float64(p.Depth) < taskWork {
		threads = 1
	}
	rows := taskRows
	blocks := p.blocks(c, rows)
	for threads > 1 && len(blocks)*parts < 4*threads && rows > leftRows/2 {
		rows /= 2
		blocks = p.blocks(c, rows)
	}

	return parallel.Sum(ctx, threads, len(blocks), parts, func(block, part int, awaitTurn func()) error {
		k, b := simd.F64, blocks[block]
		// Whole tiles fit here, so the micro-kernel meets no edges.
		stride := roundUp(b.Cols, k.TileCols)
		sum := scratch.Floats.Zeros(roundUp(b.Rows, k.TileRows) * stride)
		defer scratch.Floats.Put(sum)
		if err := p.multiply(ctx, sum, stride, b, part*depth, min((part+1)*depth, p.Depth)); err != nil {
			return err
		}
		awaitTurn()
		for i := range b.Rows {
			if skip := p.skipped(b, i); skip < b.Cols {
				floats.AddScaled(c.Data[(b.Row+i)*c.Stride+b.Col:][skip:b.Cols], p.Alpha, sum[i*stride:][skip:b.Cols])
			}
		}
		return nil
	})
}

// blocks covers the wanted part of c with blocks of at most that many rows.
func (p Product) blocks(c blas64.General, rows int) []view.Block {
	var blocks []view.Block
	for i := 0; i < c.Rows; i += rows {
		first := p.skipped(view.Block{}, i)
		cols := roundUp(parallel.Chunks(c.Cols-first, parallel.Chunks(c.Cols-first, taskCols)), simd.F64.TileCols)
		for j := first; j < c.Cols; j += cols {
			blocks = append(blocks, view.Block{Row: i, Rows: min(rows, c.Rows-i), Col: j, Cols: min(cols, c.Cols-j)})
		}
	}
	return blocks
}

// skipped returns how many elements at the start of row i of a block are not wanted.
func (p Product) skipped(b view.Block, i int) int {
	if !p.Upper {
		return 0
	}
	return max(0, b.Row+i-b.Col)
}

// multiply adds to sum block b of the product over the depths from one up to end.
func (p Product) multiply(ctx context.Context, sum []float64, stride int, b view.Block, from, end int) error {
	k := simd.F64
	step := min(maxPanelDepth, panelElements/k.TileCols, end-from)
	left := scratch.Floats.Get(leftRows * (k.Padded(step) + 2*linePad))
	defer scratch.Floats.Put(left)
	right := scratch.Floats.Get(stride * (step + linePad))
	defer scratch.Floats.Put(right)

	for ; from < end && ctx.Err() == nil; from += step {
		depth := min(step, end-from)
		panels := view.Panels{Data: right, Width: k.TileCols, Step: depth*k.TileCols + linePad}
		p.Right.Pack(panels, view.Block{Row: from, Rows: depth, Col: b.Col, Cols: b.Cols})

		for first := 0; first < b.Rows; first += leftRows {
			rows := min(leftRows, b.Rows-first)
			tileStep, rowStep, depthStep := p.packLeft(left, view.Block{Row: b.Row + first, Rows: rows, Col: from, Cols: depth})
			for j := 0; j < b.Cols; j += k.TileCols {
				panel := right[j/k.TileCols*panels.Step:][:depth*k.TileCols]
				for i, at := first, 0; i < first+rows && p.skipped(b, i) < j+k.TileCols; i, at = i+k.TileRows, at+tileStep {
					k.Tile(sum[i*stride+j:], stride, left[at:], rowStep, depthStep, panel)
				}
			}
		}
	}
	return ctx.Err()
}

// linePad keeps panels whose size is a power of two out of each other's cache sets.
const linePad = 8

// packLeft packs a block of the left factor in the order that it is stored in, and
// returns the distances between its tiles, rows and depths. Rows that pad the last
// tile keep old values, which reach only the padding of the sum.
func (p Product) packLeft(dst []float64, b view.Block) (tileStep, rowStep, depthStep int) {
	k := simd.F64
	if p.TransposeLeft {
		tileStep = b.Cols*k.TileRows + linePad
		p.Left.Pack(view.Panels{Data: dst, Width: k.TileRows, Step: tileStep}, transposed(b))
		return tileStep, 1, k.TileRows
	}
	rowStep = k.Padded(b.Cols) + linePad
	p.Left.Pack(view.Panels{Data: dst, Width: rowStep}, b)
	return k.TileRows * rowStep, rowStep, 1
}

func transposed(b view.Block) view.Block {
	return view.Block{Row: b.Col, Rows: b.Cols, Col: b.Row, Cols: b.Rows}
}

func roundUp(n, unit int) int { return parallel.Chunks(n, unit) * unit }
