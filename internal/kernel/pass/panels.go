package pass

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// panels is a matrix cut into runs of as many columns as a tile is wide. Its rows are whole tiles, and
// its last panel whole vectors.
type panels struct {
	data       []float64
	rows, cols int
}

func newPanels(rows, cols int) panels {
	rows = parallel.RoundUp(max(1, rows), simd.F64.TileRows)
	return panels{scratch.Floats.Zeros(rows * simd.F64.Padded(cols)), rows, cols}
}

func (p panels) release() { scratch.Floats.Put(p.data) }

// at returns the panel that starts with column k, and its width.
func (p panels) at(k int) (panel []float64, width int) {
	width = min(simd.F64.TileCols, simd.F64.Padded(p.cols-k))
	return p.data[k*p.rows:][:p.rows*width], width
}

// from returns the columns from k up to the end of their panel, or up to end if that comes first.
func (p panels) from(k, end int) simd.Rows[float64] {
	within := k % simd.F64.TileCols
	panel, width := p.at(k - within)
	return simd.Rows[float64]{Rows: p.rows, Cols: min(width-within, end-k), Stride: width, Data: panel[within:]}
}

// get copies the columns from first on to m, and put copies them back.
func (p panels) get(m simd.Rows[float64], first int) { p.exchange(m, first, copyRows) }
func (p panels) put(m simd.Rows[float64], first int) {
	p.exchange(m, first, func(m, part simd.Rows[float64]) { copyRows(part, m) })
}

func (p panels) exchange(m simd.Rows[float64], first int, move func(m, part simd.Rows[float64])) {
	for k := 0; k < m.Cols; {
		part := p.from(first+k, first+m.Cols)
		part.Rows = m.Rows
		move(m.Block(0, k, m.Rows, part.Cols), part)
		k += part.Cols
	}
}

// joined returns two matrices of one shape as one row each, if neither has gaps.
func joined(a, b simd.Rows[float64]) (_, _ simd.Rows[float64]) {
	if a.Stride == a.Cols && b.Stride == b.Cols {
		a.Rows, a.Cols, b.Rows, b.Cols = 1, a.Rows*a.Cols, 1, a.Rows*a.Cols
	}
	return a, b
}

func addRows(dst, src simd.Rows[float64]) {
	dst, src = joined(dst, src)
	for i := range dst.Rows {
		floats.Add(dst.Row(i), src.Row(i))
	}
}

func copyRows(dst, src simd.Rows[float64]) {
	dst, src = joined(dst, src)
	if dst.Cols > 1 {
		dst.Set(src)
		return
	}
	for i := range dst.Rows {
		dst.Data[i*dst.Stride] = src.Data[i*src.Stride]
	}
}

// setColumns copies vectors to the columns.
func (p panels) setColumns(threads int, vectors [][]float64) {
	p.eachRun(threads, vectors, func(run, column []float64, step int) {
		for i, v := range run {
			column[i*step] = v
		}
	})
}

// addColumnsTo adds each column to a vector.
func (p panels) addColumnsTo(threads int, vectors [][]float64) {
	p.eachRun(threads, vectors, func(run, column []float64, step int) {
		for i := range run {
			run[i] += column[i*step]
		}
	})
}

// eachRun visits the vectors beside their columns, by runs of rows that stay in cache.
func (p panels) eachRun(threads int, vectors [][]float64, visit func(run, column []float64, step int)) {
	const runRows, taskElements = 128, 1 << 16
	if len(vectors) == 0 {
		return
	}
	rows, size := len(vectors[0]), parallel.RoundUp(parallel.Chunks(taskElements, len(vectors)), runRows)
	_ = parallel.For(context.Background(), threads, parallel.Chunks(rows, size), func(task int) error { // it is short, and cannot fail
		for i, end := task*size, min(rows, (task+1)*size); i < end; i += runRows {
			for k, v := range vectors {
				column := p.from(k, k+1)
				visit(v[i:min(end, i+runRows)], column.Data[i*column.Stride:], column.Stride)
			}
		}
		return nil
	})
}
