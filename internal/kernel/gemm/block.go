package gemm

import (
	"context"
	"unsafe"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

const (
	panelDepth  = 256 // a tile's rows of Left stay in L1
	groupPanels = 8   // a group of panels of Right stays in L2
)

// multiply adds to dst block b of the product over the depths from one up to end.
func (p Product[T]) multiply(ctx context.Context, dst simd.Rows[T], b view.Block, from, end int) error {
	k, pool, pad := simd.For[T](), scratch.For[T](), linePad[T]()
	step := evenPart(end-from, panelDepth, k.Lanes)
	group := evenPart(b.Cols, groupPanels*k.TileCols, k.TileCols)
	left := pool.Get(parallel.RoundUp(b.Rows, leftWidth(k)) * (step + pad))
	defer pool.Put(left)
	right := pool.Get(group * (step + pad))
	defer pool.Put(right)
	edge := pool.Zeros(k.TileRows * k.TileCols)
	defer pool.Put(edge)

	for ; from < end && ctx.Err() == nil; from += step {
		depth := min(step, end-from)
		a := p.packLeft(left, view.Block{Row: b.Row, Rows: b.Rows, Col: from, Cols: depth})
		panels := simd.Panels[T]{Data: right, Width: k.TileCols, Step: depth*k.TileCols + pad}
		for first := 0; first < b.Cols; first += group {
			last := min(first+group, b.Cols)
			p.Right.Pack(panels, view.Block{Row: from, Rows: depth, Col: b.Col + first, Cols: last - first})
			for i := 0; i < b.Rows && p.skipped(b, i) < last; i += k.TileRows {
				rows := a.from(i)
				for j := max(first, p.skipped(b, i)/k.TileCols*k.TileCols); j < last; j += k.TileCols {
					panel := right[(j-first)/k.TileCols*panels.Step:][:depth*k.TileCols]
					if i+k.TileRows <= b.Rows && j+k.TileCols <= b.Cols && p.skipped(b, i+k.TileRows-1) <= j {
						k.Tile(dst.Data[i*dst.Stride+j:], dst.Stride, p.Alpha, rows, a.rowStep, a.depthStep, panel)
						continue
					}
					// A tile that sticks out works on a copy, and so rounds like any other.
					p.eachWanted(dst, b, i, j, edge, func(inDst, inEdge []T) { copy(inEdge, inDst) })
					k.Tile(edge, k.TileCols, p.Alpha, rows, a.rowStep, a.depthStep, panel)
					p.eachWanted(dst, b, i, j, edge, func(inDst, inEdge []T) { copy(inDst, inEdge) })
				}
			}
		}
	}
	return ctx.Err()
}

// eachWanted visits, row by row, the wanted part of the tile at (i, j) of dst, and
// the same part of a lone tile.
func (p Product[T]) eachWanted(dst simd.Rows[T], b view.Block, i, j int, tile []T, visit func(inDst, inTile []T)) {
	k := simd.For[T]()
	end := min(j+k.TileCols, b.Cols)
	for r := range min(k.TileRows, b.Rows-i) {
		if first := max(j, p.skipped(b, i+r)); first < end {
			visit(dst.Row(i + r)[first:end], tile[r*k.TileCols:][first-j:end-j])
		}
	}
}

// linePad keeps panels whose size is a power of two out of each other's cache sets.
func linePad[T simd.Float]() int { return 64 / int(unsafe.Sizeof(T(0))) }

// leftWidth is a power of two, of whole tiles and whole vectors.
func leftWidth[T simd.Float](k *simd.Kernels[T]) int { return max(k.TileRows, k.Lanes) }

// packedLeft is a block of the left factor, in groups of rows.
type packedLeft[T simd.Float] struct {
	data                                     []T
	groupRows, groupStep, rowStep, depthStep int
}

// from returns the data from row i on.
func (a *packedLeft[T]) from(i int) []T {
	within := i & (a.groupRows - 1)
	return a.data[(i-within)*a.groupStep+within*a.rowStep:]
}

// packLeft packs a block of the left factor in the order that it is stored in. Rows
// that pad the last tile keep old values, which reach no wanted element.
func (p Product[T]) packLeft(dst []T, b view.Block) packedLeft[T] {
	k := simd.For[T]()
	length := k.Padded(b.Cols) + linePad[T]()
	if p.TransposeLeft {
		width := leftWidth(k)
		p.Left.Pack(simd.Panels[T]{Data: dst, Width: width, Step: width * length}, transposed(b))
		return packedLeft[T]{data: dst, groupRows: width, groupStep: length, rowStep: 1, depthStep: width}
	}
	p.Left.Pack(simd.Panels[T]{Data: dst, Width: length}, b)
	return packedLeft[T]{data: dst, groupRows: 1, groupStep: length, rowStep: length, depthStep: 1}
}
