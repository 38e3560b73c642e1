package pass

import (
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// A sweep runs simd's sweeps on some rows of A, each from a given row on. They shift
// each element, and leave the scale to the vectors.
type sweep struct {
	// The rows are singles if A is float32 by rows, columns if it is column-major, and otherwise doubles.
	singles             simd.Rows[float32]
	columns             columns
	doubles             window
	isSingle, byColumns bool
	// levels is nil unless A is coded.
	levels *levelSweep

	// banked is the sum of the rows before those in sum.
	scale, shift, x, sum, banked []float64
	space                        []float64
}

// skew starts each vector in a cache set of its own. When the stride is a multiple of
// 4 KB, the rows in use fill one set.
const skew = 64

// newSweep returns a sweep whose sum is zero. x may be nil if it takes no dot product.
func newSweep(a *view.View, part view.Block, x []float64) (s sweep) {
	n := simd.F64.Padded(storedCols(a))
	s.space = scratch.Floats.Zeros(3*skew + 4*n)
	s.shift, s.x, s.sum = s.space[skew:][:n], s.space[2*skew+n:][:n], s.space[3*skew+2*n:][:n]
	s.banked = s.space[3*skew+3*n:]
	if stored, coding := a.Codes(); coding != nil {
		s.levels, s.doubles = newLevelSweep(a, part, x, s.shift, s.x), window{rows: stored.Block(part.Row, 0, part.Rows, stored.Cols)}
		return s
	}
	s.singles, s.isSingle = view.InPlace[float32](a, part)
	s.columns, s.byColumns = columnsOf(a, part)
	if !s.isSingle && !s.byColumns {
		s.doubles = newWindow(a, part)
	}
	shift, scale := a.Columns()
	copy(s.shift, shift)
	s.scale = scale
	floats.MulTo(s.x[:len(x)], x, scale[:len(x)])
	return s
}

func (s *sweep) release() {
	scratch.Floats.Put(s.space)
	s.doubles.release()
	if s.levels != nil {
		s.levels.release()
	}
}

func (s *sweep) dots(z []float64, row int) {
	if s.levels != nil {
		defer s.levels.addDots(z, row)
	}
	if s.byColumns {
		s.columns.dots(z, row, s.shift, s.x)
		return
	}
	if s.isSingle {
		simd.F32.Dots(z, s.singles.From(row), s.shift, s.x)
		return
	}
	for len(z) > 0 {
		rows := s.doubles.from(row)
		n := min(len(z), rows.Rows)
		simd.F64.Dots(z[:n], rows, s.shift, s.x)
		z, row = z[n:], row+n
	}
}

func (s *sweep) addRows(r []float64, row int) {
	if s.levels != nil {
		s.levels.addRows(r, row)
	}
	if s.byColumns {
		s.columns.addRows(s.sum, row, s.shift, r)
		return
	}
	if s.isSingle {
		simd.F32.AddRows(s.sum, s.singles.From(row), s.shift, r)
		return
	}
	for len(r) > 0 {
		rows := s.doubles.from(row)
		n := min(len(r), rows.Rows)
		simd.F64.AddRows(s.sum, rows, s.shift, r[:n])
		r, row = r[n:], row+n
	}
}

// addRowsDots is addRows, and dots on the rows that follow.
func (s *sweep) addRowsDots(r, z []float64, row int) {
	switch {
	case len(z) == len(r) && s.isSingle:
		simd.F32.AddRowsDots(s.sum, z, s.singles.From(row), s.shift, r, s.x)
	case len(z) == len(r) && s.levels == nil && !s.byColumns && s.doubles.from(row).Rows >= len(r)+len(z):
		simd.F64.AddRowsDots(s.sum, z, s.doubles.from(row), s.shift, r, s.x)
	default:
		s.addRows(r, row)
		s.dots(z, row+len(r))
	}
}

func (s *sweep) bank() {
	floats.Add(s.banked, s.sum)
	clear(s.sum)
}

func (s *sweep) addSumTo(dst []float64) {
	if s.levels != nil {
		s.bank()
		s.levels.addSumTo(dst, s.banked)
		return
	}
	for j := range dst {
		dst[j] += (s.banked[j] + s.sum[j]) * s.scale[j]
	}
}
