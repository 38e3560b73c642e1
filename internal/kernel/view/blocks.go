package view

import (
	"context"
	"iter"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// SparseRows is a block of a sparse view. Element (First+i, j) of the view is
//
//	N[i][j]·scale[j] − Factors[i]·offsets[j]
//
// for the N whose entries Row returns, the scale of Columns, and the view's Offsets.
type SparseRows struct {
	First int
	// Factors has an element for each row. They are ones unless the view is weighted.
	Factors []float64

	starts, columns []int
	values          []float64
}

// Row returns the entries of a row, whose columns rise.
func (b *SparseRows) Row(i int) (columns []int, values []float64) {
	start, end := b.starts[i], b.starts[i+1]
	return b.columns[start:end], b.values[start:end]
}

// Entries returns those of all the rows.
func (b *SparseRows) Entries() simd.Entries[float64] {
	return simd.Entries[float64]{Starts: b.starts[:len(b.Factors)+1], Columns: b.columns, Values: b.values}
}

// These give each row one entry, in the first column.
var counting, firstColumns = parallel.Indices(MaxSparseRows + 1), make([]int, MaxSparseRows)

// FactorEntries returns the Factors as a matrix of one column.
func (b *SparseRows) FactorEntries() simd.Entries[float64] {
	return simd.Entries[float64]{Starts: counting[:len(b.Factors)+1], Columns: firstColumns, Values: b.Factors}
}

// MaxSparseRows is the most rows of a SparseRows.
const MaxSparseRows = 256

// A block ends with the row that brings it to this many entries, so it stays in cache.
const blockEntries = 1 << 13

var indices scratch.Pool[int]

// SparseBlocks yields the rows of a sparse view from first up to end, or until ctx is
// done. A block lasts for its own turn, and must not be changed.
func (v *View) SparseBlocks(ctx context.Context, first, end int) iter.Seq[SparseRows] {
	return func(yield func(SparseRows) bool) {
		s, inPlace := v.consecutive()
		var b SparseRows
		inPlace = inPlace && len(v.filled) == 0
		if !inPlace {
			b = newSparseRows()
			defer b.release()
		}
		for b.First = first; b.First < end && ctx.Err() == nil; b.First += len(b.Factors) {
			if rows := min(MaxSparseRows, end-b.First); inPlace {
				b.point(s, v.first+b.First, rows)
			} else {
				b.load(v, rows)
			}
			if !yield(b) {
				return
			}
		}
	}
}

func newSparseRows() SparseRows {
	return SparseRows{
		Factors: scratch.Floats.Get(MaxSparseRows), starts: indices.Get(MaxSparseRows + 1),
		columns: indices.Get(2 * blockEntries), values: scratch.Floats.Get(2 * blockEntries),
	}
}

func (b *SparseRows) release() {
	scratch.Floats.Put(b.Factors)
	scratch.Floats.Put(b.values)
	indices.Put(b.starts)
	indices.Put(b.columns)
}

// point makes b at most that many rows of s, in place.
func (b *SparseRows) point(s sparse, first, rows int) {
	b.starts, b.columns, b.values = s.starts[first:], s.columns, s.values
	rows, _ = slices.BinarySearch(b.starts[:rows], b.starts[0]+blockEntries)
	b.Factors = ones[:rows]
}

// load makes b a copy of at most that many rows of v.
func (b *SparseRows) load(v *View, rows int) {
	b.Factors, b.columns, b.values, b.starts[0] = b.Factors[:0], b.columns[:0], b.values[:0], 0
	for i := 0; i < rows && len(b.values) < blockEntries; i++ {
		b.Factors = append(b.Factors, b.appendRow(v, b.First+i))
		b.starts[i+1] = len(b.values)
	}
}

// appendRow appends the entries of a row of v, before its scale, and returns its factor.
func (b *SparseRows) appendRow(v *View, i int) (factor float64) {
	start := len(b.values)
	i = v.row(i)
	switch s := v.storage.(type) {
	case sparse:
		columns, values := s.nonzeros(i, 0, v.cols)
		b.appendShifted(v, columns, values)
		return 1
	case coded:
		b.columns, b.values = s.appendNonzeros(b.columns, b.values, i, 0, v.cols)
		factor = 1
	case weighted:
		factor = b.appendScaled(s.View, i, s.factors[i])
	case nested:
		factor = b.appendScaled(s.View, i, 1)
	case beside:
		factor = b.appendScaled(s.left, i, 1)
		b.columns, b.values = append(b.columns, s.left.cols), append(b.values, s.last.At(i, 0))
	}
	end := len(b.values)
	for end > start && b.columns[end-1] >= v.cols { // Leading cuts these off
		end--
	}
	b.columns, b.values = b.columns[:end], b.values[:end]
	if len(v.filled) > 0 {
		b.appendShifted(v, b.columns[start:], b.values[start:])
		b.columns, b.values = slices.Delete(b.columns, start, end), slices.Delete(b.values, start, end)
	}
	return factor
}

// appendScaled is appendRow with the scale applied, and one more factor.
func (b *SparseRows) appendScaled(v *View, i int, by float64) (factor float64) {
	start := len(b.values)
	factor = b.appendRow(v, i)
	values, scale := b.values[start:], v.scale
	for e, j := range b.columns[start:][:len(values)] {
		values[e] = values[e] * scale[j] * by
	}
	return factor * by
}

// appendShifted appends a row's entries, with one for each filled column, less its shift.
func (b *SparseRows) appendShifted(v *View, columns []int, values []float64) {
	e, toColumns, toValues := 0, b.columns, b.values
	for _, j := range v.filled {
		for ; e < len(columns) && columns[e] < j; e++ {
			toColumns, toValues = append(toColumns, columns[e]), append(toValues, values[e])
		}
		value := 0.0
		if e < len(columns) && columns[e] == j {
			value = values[e]
			e++
		}
		toColumns, toValues = append(toColumns, j), append(toValues, value-v.shift[j])
	}
	toColumns, toValues = append(toColumns, columns[e:]...), append(toValues, values[e:]...)
	b.columns, b.values = toColumns, toValues
}
