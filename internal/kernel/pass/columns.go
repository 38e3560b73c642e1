package pass

import (
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// columns is a part of a column-major matrix in memory, in one precision or the other.
type columns struct {
	singles simd.Rows[float32]
	doubles simd.Rows[float64]
}

func columnsOf(a *view.View, part view.Block) (c columns, ok bool) {
	c.doubles, ok = view.ByColumns[float64](a, part)
	if ok {
		return c, true
	}
	c.singles, ok = view.ByColumns[float32](a, part)
	return c, ok
}

// columnBlockRows is blockRows for such a matrix. Memory is slow unless each column gives a run of a
// kilobyte, so a block of more than some hundred columns is read again from beyond L2.
func columnBlockRows(cols int) int {
	const leastRun, inL2 = 128, 1 << 16
	return min(max(leastRun, inL2/cols&^7), MaxBlock, max(8, promptRows(cols)&^7))
}

func (c columns) dots(z []float64, row int, shift, x []float64) {
	if c.singles.Data != nil {
		simd.F32.ColumnDots(z, from(c.singles, row), shift, x)
		return
	}
	simd.F64.ColumnDots(z, from(c.doubles, row), shift, x)
}

func (c columns) addRows(sum []float64, row int, shift, r []float64) {
	if c.singles.Data != nil {
		simd.F32.ColumnAddRows(sum, from(c.singles, row), shift, r)
		return
	}
	simd.F64.ColumnAddRows(sum, from(c.doubles, row), shift, r)
}

// from returns the columns from that row on.
func from[T simd.Float](columns simd.Rows[T], row int) simd.Rows[T] {
	return columns.Block(0, row, columns.Rows, columns.Cols-row)
}
