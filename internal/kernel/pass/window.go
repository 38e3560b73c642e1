package pass

import (
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// A window copies about this many elements at a time, and enough rows to use whole
// cache lines of a transposed matrix.
const windowElements, minWindowRows = 1 << 17, 8

// A window moves down a part of A, and shows it as row-major float64. Where A is that
// already, the window is the whole part.
type window struct {
	a    *view.View
	part view.Block
	// rows are those of the part from first on.
	rows        simd.Rows[float64]
	first       int
	releaseRows func()
}

func newWindow(a *view.View, part view.Block) window {
	rows, _ := view.InPlace[float64](a, part)
	return window{a: a, part: part, rows: rows}
}

// from returns rows of the part from that one on: whole blocks, or all that are left.
func (w *window) from(row int) simd.Rows[float64] {
	if row < w.first || row >= w.first+w.rows.Rows {
		w.release()
		block := blockRows(w.part.Cols)
		size := max(windowElements/w.part.Cols, minWindowRows, block) / block * block
		w.first = row
		w.rows, w.releaseRows = w.a.Raw(view.Block{Row: w.part.Row + row, Rows: min(size, w.part.Rows-row), Cols: w.part.Cols})
	}
	return w.rows.From(row - w.first)
}

func (w *window) release() {
	if w.releaseRows != nil {
		w.releaseRows()
		w.releaseRows = nil
	}
}
