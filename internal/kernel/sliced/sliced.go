// Package sliced holds a sparse matrix for many products. For one vector at a time it is a sliced ELLPACK: rows
// of about one length go side by side, so a product has few branches to mispredict, and its sums do not wait
// for one another. For several vectors those go side by side, and the rows stay whole.
package sliced

import (
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// A slice has so many lanes. Each has a row, unless the rows are long, when one row is dealt to them all.
const lanes, longRow = 8, 256

// A Matrix has rows whose lengths fall. Its operands have a run of [Stride] elements for each row or column.
type Matrix struct {
	vectors int
	// long counts the rows that have a slice each. Slice s has the entries from starts[s] up to starts[s+1].
	rows, long int
	starts     []int
	// For several vectors, the columns are wide.
	columns []uint32
	wide    []int
	// singles are the values again, which take less cache.
	values  []float64
	singles []float32
	// tasks has the first slice of each, and then the number of slices.
	tasks []int
}

// Stride returns that of so many vectors.
func Stride(vectors int) int {
	if vectors == 1 {
		return 1
	}
	return simd.F32.Padded(vectors)
}

// ByLength returns the numbers whose lengths are at least some, by falling length.
func ByLength(lengths []int, least int) []int {
	firsts := make([]int, slices.Max(lengths)+1)
	for _, n := range lengths {
		firsts[n]++
	}
	kept := 0
	for n := len(firsts) - 1; n >= least; n-- {
		firsts[n], kept = kept, kept+firsts[n]
	}
	order := make([]int, kept)
	for i, n := range lengths {
		if n >= least {
			order[firsts[n]] = i
			firsts[n]++
		}
	}
	return order
}

// New returns zeros, with room for rows of those lengths, for products with that many vectors.
func New(lengths []int, vectors int) *Matrix {
	const taskWork = 1 << 14
	m := &Matrix{vectors: vectors, rows: len(lengths), starts: []int{0}, tasks: []int{0}}
	for i, size, work := 0, 0, 0; i < len(lengths); {
		more := lengths[i] * lanes
		switch {
		case vectors > 1:
			more, i, m.long = lengths[i], i+1, i+1
		case lengths[i] >= longRow:
			more, i, m.long = parallel.RoundUp(lengths[i], lanes), i+1, i+1
		default:
			i += lanes
		}
		size, work = size+more, work+more+vectors
		m.starts = append(m.starts, size)
		if work >= taskWork || i >= len(lengths) {
			m.tasks, work = append(m.tasks, len(m.starts)-1), 0
		}
	}
	size := m.starts[len(m.starts)-1]
	m.values, m.singles = scratch.Floats.Zeros(size), scratch.Singles.Zeros(size)
	if vectors > 1 {
		m.wide = make([]int, size)
	} else {
		m.columns = scratch.Words.Zeros(size)
	}
	return m
}

// Release frees the memory of a matrix, which may be nil.
func (m *Matrix) Release() {
	if m != nil {
		scratch.Words.Put(m.columns)
		scratch.Floats.Put(m.values)
		scratch.Singles.Put(m.singles)
	}
}

// A Cursor is where a row's next entry goes, and how far the one after is.
type Cursor struct{ at, step int }

// Row returns the cursor of its first entry.
func (m *Matrix) Row(i int) Cursor {
	if i < m.long {
		return Cursor{m.starts[i], 1}
	}
	i -= m.long
	return Cursor{m.starts[m.long+i/lanes] + i%lanes, lanes}
}

// Append gives a row one more entry.
func (m *Matrix) Append(c *Cursor, column int, value float64) {
	if m.wide != nil {
		m.wide[c.at] = column
	} else {
		m.columns[c.at] = uint32(column)
	}
	m.values[c.at], m.singles[c.at] = value, float32(value)
	c.at += c.step
}

func (m *Matrix) firstRow(slice int) int { return min(m.rows, slice+max(0, slice-m.long)*(lanes-1)) }
