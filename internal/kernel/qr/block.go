package qr

import (
	"math"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

const (
	// panelCols and rowUnit are whole tiles and whole vectors on every CPU.
	panelCols, rowUnit = 24, 8
	// blockRows of a strip stay in L1 between the two products that read them.
	blockRows = 256
)

// A block is rows B of A, which reflections of [R; B] turn to zero a panel of columns
// at a time, as in LAPACK's tpqrt. A panel's reflections are I − [I; V]·T·[I; V]ᵀ.
type block struct {
	// rows counts the zeros that pad B to whole tiles too.
	rows, rowsOfA int
	// strips is B, laid out so that the tile can both read and update it.
	strips view.Panels
	// vt is Vᵀ, and t is T, which is upper triangular.
	vt, t matrix
	// above sums the magnitudes in each column of R, over the rows done so far.
	above []float64
	// sums and steps are a panel's rows of a strip.
	sums, steps []float64
	memory      []float64
}

func newBlock(rows, cols int) block {
	k, padded := simd.F64, parallel.RoundUp(rows, rowUnit)
	// The gap keeps the rows of vt out of each other's cache sets.
	stride, width := padded+rowUnit, parallel.RoundUp(cols, k.TileCols)
	b := block{rows: padded, rowsOfA: rows}
	b.memory = scratch.Floats.Get(padded*width + panelCols*(stride+panelCols+2*k.TileCols) + cols)
	free := b.memory
	take := func(n int) (taken []float64) {
		taken, free = free[:n], free[n:]
		return taken
	}
	b.strips = view.Panels{Data: take(padded * width), Width: k.TileCols, Step: padded * k.TileCols}
	b.vt = matrix{Rows: panelCols, Cols: padded, Stride: stride, Data: take(panelCols * stride)}
	b.t = square(panelCols, take(panelCols*panelCols))
	b.sums, b.steps, b.above = take(panelCols*k.TileCols), take(panelCols*k.TileCols), take(cols)
	return b
}

func (b *block) release() { scratch.Floats.Put(b.memory) }

// read fills the block with the rows of a from first on.
func (b *block) read(a *view.View, first int) {
	_, cols := a.Dims()
	view.Pack(b.strips, a, view.Block{Row: first, Rows: b.rowsOfA, Cols: cols})
	for col := 0; col < cols; col += b.strips.Width {
		clear(b.strip(col)[b.rowsOfA*b.strips.Width:])
	}
	clear(b.above)
}

// strip returns the strip that starts at a column.
func (b *block) strip(col int) []float64 { return b.strips.Data[col*b.rows:][:b.strips.Step] }

// leadingZeros returns how many columns, in whole strips, are zero before the first that is not.
func (b *block) leadingZeros(cols int) (zeros int) {
	for zeros < cols && allZero(b.strip(zeros)) {
		zeros += b.strips.Width
	}
	return zeros
}

// eliminate moves the panel that starts at a column into its rows of r.
func (b *block) eliminate(r matrix, first int) {
	end, width := min(first+panelCols, r.Cols), b.strips.Width
	for col := first; col < end; col += width {
		transpose(b.vt.From(col-first), b.strip(col), width, min(width, end-col))
	}
	b.factorPanel(r.Block(first, first, end-first, end-first), b.above[first:])
	for col := end; col < r.Cols; col += width {
		b.reflectStrip(r.Block(first, col, panelCols, min(width, r.Cols-col)), b.strip(col), b.above[col:])
	}
}

// reflectStrip applies the panel's reflections to a strip and to the part of R over
// it. With W = Tᵀ(R + VᵀB), they become B − VW and R − W.
func (b *block) reflectStrip(r matrix, strip, above []float64) {
	k, width := simd.F64, b.strips.Width
	clear(b.sums)
	clear(b.steps)
	for i := range panelCols {
		copy(b.sums[i*width:], r.Row(i))
	}
	for i := 0; i < panelCols; i += k.TileRows {
		k.Tile(b.sums[i*width:], width, 1, b.vt.Data[i*b.vt.Stride:], b.vt.Stride, 1, strip)
		k.Tile(b.steps[i*width:], width, 1, b.t.Data[i:], 1, panelCols, b.sums[:(i+k.TileRows)*width])
	}
	for i := 0; i < b.rows; i += k.TileRows {
		k.Tile(strip[i*width:], width, -1, b.vt.Data[i:], 1, b.vt.Stride, b.steps)
	}
	for i := range panelCols {
		row := r.Row(i)
		for j, step := range b.steps[i*width:][:len(row)] {
			row[j] -= step
			above[j] += math.Abs(row[j])
		}
	}
}

// transpose writes the first columns of a strip to the first rows of dst.
func transpose(dst matrix, strip []float64, width, cols int) {
	for i := 0; i < dst.Cols; i += 4 {
		rows := strip[i*width:]
		a, b, c, d := rows[:cols], rows[width:][:cols], rows[2*width:][:cols], rows[3*width:][:cols]
		for j := range a {
			out := (*[4]float64)(dst.Data[j*dst.Stride+i:])
			out[0], out[1], out[2], out[3] = a[j], b[j], c[j], d[j]
		}
	}
}
