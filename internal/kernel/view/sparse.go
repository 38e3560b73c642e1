package view

import (
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// RawSparse is a matrix in compressed sparse rows, whose columns rise in each row.
type RawSparse interface {
	RawCSR() (starts, columns []int, values []float64)
}

type sparse struct {
	starts, columns []int
	values          []float64
	// Row i starts at starts[i·step].
	step, cols int
}

func (s sparse) every(first, step int) storage {
	s.starts, s.step = s.starts[first*s.step:], step*s.step
	return s
}

// nonzeros returns those of row i, in the columns from first up to end.
func (s sparse) nonzeros(i, first, end int) (columns []int, values []float64) {
	start, stop := s.starts[i*s.step], s.starts[i*s.step+1]
	columns, values = s.columns[start:stop], s.values[start:stop]
	if n := len(columns); n == 0 || first <= columns[0] && columns[n-1] < end {
		return columns, values
	}
	from, _ := slices.BinarySearch(columns, first)
	to, _ := slices.BinarySearch(columns, end)
	return columns[from:to], values[from:to]
}

func (s sparse) at(i, j int) float64 {
	if _, values := s.nonzeros(i, j, j+1); len(values) > 0 {
		return values[0]
	}
	return 0
}

func (s sparse) read(dst simd.Rows[float64], i, j int) {
	for k := range dst.Rows {
		out := dst.Row(k)
		clear(out)
		columns, values := s.nonzeros(i+k, j, j+dst.Cols)
		for e, col := range columns {
			out[col-j] = values[e]
		}
	}
}

// inner returns the view whose rows v is made of, or nil.
func (v *View) inner() *View {
	switch s := v.storage.(type) {
	case weighted:
		return s.View
	case nested:
		return s.View
	case beside:
		return s.left
	}
	return nil
}

// IsSparse reports whether SparseBlocks can read v.
func (v *View) IsSparse() bool {
	if inner := v.inner(); inner != nil {
		return inner.IsSparse()
	}
	return v.IsCSR()
}

// IsCSR reports whether v is sparse, and not Weighted, Beside a column, or standardised twice. A coded
// matrix with many levels counts as CSR.
func (v *View) IsCSR() bool {
	if c, ok := v.storage.(coded); ok {
		return c.IsSparse()
	}
	_, ok := v.storage.(sparse)
	return ok
}

// IsPlainCSR reports whether v is CSR with no shift or scale.
func (v *View) IsPlainCSR() bool { return v.IsCSR() && !v.standardized }

// Nonzeros returns those of row i, before shift and scale, in the columns from first up
// to end. It must search for them unless v is CSR.
func (v *View) Nonzeros(i, first, end int) (columns []int, values []float64) {
	switch s := v.storage.(type) {
	case sparse:
		return s.nonzeros(v.row(i), first, end)
	case coded:
		return s.appendNonzeros(make([]int, 0, len(s.Coding)), make([]float64, 0, len(s.Coding)), v.row(i), first, end)
	}
	for j := first; j < end; j++ {
		if value := v.storage.at(v.row(i), j); value != 0 {
			columns, values = append(columns, j), append(values, value)
		}
	}
	return columns, values
}

// RowReader returns a function that gives the elements of a row before shift and scale, or at least
// its nonzeros. They last until its next call.
func (v *View) RowReader() func(i int) (columns []int, values []float64) {
	var columns []int
	var values []float64
	switch s := v.storage.(type) {
	case sparse:
		if _, whole := v.consecutive(); whole {
			starts, columns, values := s.starts[v.first:], s.columns, s.values
			return func(i int) ([]int, []float64) { return columns[starts[i]:starts[i+1]], values[starts[i]:starts[i+1]] }
		}
		return func(i int) ([]int, []float64) { return s.nonzeros(v.row(i), 0, v.cols) }
	case coded:
		return func(i int) ([]int, []float64) {
			columns, values = s.appendNonzeros(columns[:0], values[:0], v.row(i), 0, v.cols)
			return columns, values
		}
	}
	columns, values = parallel.Indices(v.cols), make([]float64, simd.F64.Padded(v.cols))
	return func(i int) ([]int, []float64) {
		return columns, v.copyRaw(values, Block{Row: i, Rows: 1, Cols: v.cols}).Row(0)
	}
}

// consecutive returns the storage, if the rows of v are whole and adjacent rows of CSR.
func (v *View) consecutive() (sparse, bool) {
	s, ok := v.storage.(sparse)
	return s, ok && v.picks == nil && s.step == 1 && s.cols == v.cols
}

// Entries returns about how many SparseBlocks yields in all.
func (v *View) Entries() int {
	n := v.rows * len(v.filled)
	if s, ok := v.consecutive(); ok {
		return n + s.starts[v.first+v.rows] - s.starts[v.first]
	}
	if c, ok := v.storage.(coded); ok {
		return n + v.rows*len(c.Coding)
	}
	if inner := v.inner(); inner != nil && v.picks != nil {
		return n + inner.Pick(v.picks, 0).Entries()
	} else if inner != nil {
		return n + inner.Slice(v.first, v.first+v.rows).Entries()
	}
	for i := range v.rows {
		columns, _ := v.Nonzeros(i, 0, v.cols)
		n += len(columns)
	}
	return n
}

// Untransposed returns w and first such that row i of v, before v's own shift and
// scale, is column first+i of w, if v is stored so.
func (v *View) Untransposed() (w *View, first int, ok bool) {
	t, ok := v.storage.(transposed)
	return t.View, v.first, ok && v.picks == nil
}
