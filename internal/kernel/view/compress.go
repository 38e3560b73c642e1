package view

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// A walk visits the stored entries of a matrix, in any order. Repeats add up.
type walk func(visit func(i, j int, v float64))

// walkOf returns that of a sparse matrix from another package, such as james-bowman/sparse, or nil.
func walkOf(a mat.Matrix) walk {
	rows, cols := a.Dims()
	switch a := a.(type) {
	case mat.RawMatrixer, RawMatrixer32, RawSparse, mat.RawTriangular, mat.Banded: // these are quick as they are
		return nil
	case mat.NonZeroDoer:
		return a.DoNonZero
	case mat.RowNonZeroDoer:
		return eachOf(rows, a.DoRowNonZero)
	case mat.ColNonZeroDoer:
		return eachOf(cols, a.DoColNonZero)
	case mat.Untransposer:
		if stored := walkOf(a.Untranspose()); stored != nil {
			return func(visit func(i, j int, v float64)) { stored(func(i, j int, v float64) { visit(j, i, v) }) }
		}
	}
	return nil
}

func eachOf(lines int, do func(line int, visit func(i, j int, v float64))) walk {
	return func(visit func(i, j int, v float64)) {
		for line := range lines {
			do(line, visit)
		}
	}
}

// Compress returns a copy in compressed sparse rows of a matrix that only visits its nonzeros. For any
// other, starts is nil.
func Compress(a mat.Matrix) (starts, columns []int, values []float64) {
	entries := walkOf(a)
	if entries == nil {
		return nil, nil, nil
	}
	return entries.compress(a.Dims())
}

// ByRows returns v, or if it is the transpose of compressed sparse rows, the same matrix with its entries copied
// to those. Kernels read such a transpose in place, but only the sketches skip its zeros.
func (v *View) ByRows() *View {
	t, ok := v.storage.(transposed)
	if !ok || !t.IsPlainCSR() {
		return v
	}
	s := sparse{step: 1, cols: t.rows}
	s.starts, s.columns, s.values = walk(func(visit func(i, j int, v float64)) {
		for j, read := 0, t.RowReader(); j < t.rows; j++ {
			rows, values := read(j)
			for e, i := range rows {
				visit(i, j, values[e])
			}
		}
	}).compress(t.cols, t.rows)
	w := *v
	w.storage = s
	w.findFilled(w.sample(nil))
	return &w
}

// CSR returns the arrays of a view that shows all of some compressed sparse rows, as they are. For any other, starts is nil.
func (v *View) CSR() (starts, columns []int, values []float64) {
	if s, ok := v.consecutive(); ok && !v.standardized && len(s.starts) == v.rows+1 {
		return s.starts, s.columns, s.values
	}
	return nil, nil, nil
}

func (entries walk) compress(rows, cols int) (starts, columns []int, values []float64) {
	starts = make([]int, rows+1)
	entries(func(i, j int, _ float64) {
		if uint(i) >= uint(rows) || uint(j) >= uint(cols) {
			panic(mat.ErrIndexOutOfRange)
		}
		starts[i+1]++
	})
	// starts[i+1] becomes the place for the next entry of row i, and so at last its end.
	total := 0
	for i, count := range starts[1:] {
		starts[i+1], total = total, total+count
	}
	columns, values = make([]int, total), make([]float64, total)
	entries(func(i, j int, v float64) {
		e := starts[i+1]
		columns[e], values[e], starts[i+1] = j, v, e+1
	})
	total = mergeRows(starts, columns, values)
	return starts, columns[:total], values[:total]
}

// mergeRows sorts each row and adds up its repeats, in place. It returns the entries that are left.
func mergeRows(starts, columns []int, values []float64) (total int) {
	type entry struct {
		col   int
		value float64
	}
	var row []entry
	first := 0
	for i, end := range starts[1:] {
		row = row[:0]
		for e := first; e < end; e++ {
			row = append(row, entry{columns[e], values[e]})
		}
		if !slices.IsSorted(columns[first:end]) {
			slices.SortStableFunc(row, func(a, b entry) int { return cmp.Compare(a.col, b.col) })
		}
		for k, e := range row {
			if k > 0 && e.col == row[k-1].col {
				values[total-1] += e.value
				continue
			}
			columns[total], values[total] = e.col, e.value
			total++
		}
		first, starts[i+1] = end, total
	}
	return total
}
