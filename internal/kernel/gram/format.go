package gram

import (
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// A format is a precision: a way to pack a block of rows in panels of E, and to multiply them.
type format[E any] struct {
	lanes, tileRows, tileCols, panelCols int
	// A block has up to blockRows, of which a tile's left factor stays in L1, and
	// groupCols, which is whole panels, in L2.
	blockRows, groupCols int
	pool                 *scratch.Pool[E]

	// panelRows returns how many rows of a panel hold that many of a block.
	panelRows func(rows int) int
	pack      func(dst block[E], s source)
	// tile has the parameters of simd's GramTile, but for the rows of the block.
	tile func(c []float64, stride, cols int, left, right []E, rows int, ahead []byte)
}

// A block is rows of the matrix, in panels that start step elements apart.
type block[E any] struct {
	data       []E
	rows, step int
}

// newBlock returns room for that many rows, from the pool.
func (f *format[E]) newBlock(rows, order int) block[E] {
	// An odd number of rows keeps the panels out of each other's cache sets.
	step := (f.panelRows(rows) | 1) * f.panelCols
	return block[E]{data: f.pool.Get(parallel.Chunks(order, f.panelCols) * step), step: step}
}

var (
	doubles = &format[float64]{
		lanes: simd.F64.Lanes, tileRows: simd.F64.TileRows, tileCols: simd.F64.TileCols, panelCols: simd.F64.PanelCols,
		blockRows: 256, groupCols: 8 * simd.F64.TileCols,
		pool: &scratch.Floats, panelRows: sameRows, pack: packFloats[float64], tile: simd.F64.GramTile,
	}
	singles = &format[float32]{
		lanes: simd.F32.Lanes, tileRows: simd.F32.TileRows, tileCols: simd.F32.TileCols, panelCols: simd.F32.PanelCols,
		blockRows: 512, groupCols: 4 * simd.F32.TileCols,
		pool: &scratch.Singles, panelRows: sameRows, pack: packFloats[float32], tile: singleTile,
	}
	pairs = &format[uint32]{
		lanes: singles.lanes, tileRows: singles.tileRows, tileCols: singles.tileCols, panelCols: singles.panelCols,
		blockRows: 512, groupCols: 8 * simd.F32.TileCols,
		pool: &scratch.Words, panelRows: pairedRows, pack: packPairs, tile: pairTile,
	}
)

func sameRows(rows int) int   { return rows }
func pairedRows(rows int) int { return 1 + (rows+1)/2 }

func packFloats[T simd.Float](dst block[T], s source) {
	pack(simd.Panels[T]{Data: dst.data, Width: simd.For[T]().PanelCols, Step: dst.step}, &s, 0, s.Order())
}

// packPairs goes by strips of columns, whose float32 stay in L2 until they are rounded.
func packPairs(dst block[uint32], s source) {
	const stripCols = 192
	k, order := simd.F32, s.Order()
	width := k.PanelCols
	size := parallel.RoundUp(s.rows, 2) * width
	strip := simd.Panels[float32]{Width: width, Step: size + 3*width}
	strip.Data = singles.pool.Get(parallel.Chunks(min(stripCols, order), width) * strip.Step)
	defer singles.pool.Put(strip.Data)
	for from := 0; from < order; from += stripCols {
		end := min(from+stripCols, order)
		pack(strip, &s, from, end)
		for j := from; j < end; j += width {
			panel := strip.Data[(j-from)/width*strip.Step:][:strip.Step]
			clear(panel[s.rows*width : size])
			simd.RoundPairs(k, dst.data[j/width*dst.step:], panel[:size], panel[size:], s.first+j)
		}
	}
}

func pairTile(c []float64, stride, cols int, left, right []uint32, rows int, ahead []byte) {
	simd.F32.PairTile(c, stride, cols, left, right, (rows+1)/2, ahead)
}

// singleTile sums one block in float32, and so errs no more on a taller matrix.
func singleTile(c []float64, stride, cols int, left, right []float32, rows int, ahead []byte) {
	k, pool := simd.F32, &scratch.Singles
	sums := pool.Zeros(k.TileRows * cols)
	k.GramTile(sums, cols, cols, left, right, rows, ahead)
	for i := range k.TileRows {
		row := c[i*stride:][:cols]
		for j, v := range sums[i*cols:][:cols] {
			row[j] += float64(v)
		}
	}
	pool.Put(sums)
}
