// Package sliced holds a sparse matrix for many products with vectors, as a sliced ELLPACK (Kreutzer and
// others, 2014). Rows of about one length go side by side, so a product has few branches to mispredict, and
// its sums do not wait for one another.
package sliced

import (
	"context"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
)

// A slice has so many lanes. Each has a row, unless the rows are long, when one row is dealt to them all.
const lanes, longRow = 8, 256

// A Matrix has rows whose lengths fall.
type Matrix struct {
	// long counts the rows that have a slice each. Slice s has the entries from starts[s] up to starts[s+1].
	rows, long int
	starts     []int
	columns    []uint32
	values     []float64
	// tasks has the first slice of each, and then the number of slices.
	tasks []int
}

var indices scratch.Pool[uint32]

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

// New returns zeros, with room for rows of those lengths.
func New(lengths []int) *Matrix {
	const taskEntries = 1 << 15
	m := &Matrix{rows: len(lengths), starts: []int{0}, tasks: []int{0}}
	for i, size := 0, 0; i < len(lengths); {
		if lengths[i] >= longRow {
			size, i, m.long = size+parallel.RoundUp(lengths[i], lanes), i+1, i+1
		} else {
			size, i = size+lengths[i]*lanes, i+lanes
		}
		m.starts = append(m.starts, size)
		if size-m.starts[m.tasks[len(m.tasks)-1]] >= taskEntries || i >= len(lengths) {
			m.tasks = append(m.tasks, len(m.starts)-1)
		}
	}
	size := m.starts[len(m.starts)-1]
	m.columns, m.values = indices.Zeros(size), scratch.Floats.Zeros(size)
	return m
}

// Release frees its memory.
func (m *Matrix) Release() {
	indices.Put(m.columns)
	scratch.Floats.Put(m.values)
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
	m.columns[c.at], m.values[c.at] = uint32(column), value
	c.at += c.step
}

// Mul sets dst = A·x, with each element times its factor unless those are nil.
func (m *Matrix) Mul(ctx context.Context, threads int, dst, x, factors []float64) error {
	return m.each(ctx, threads, dst, x, factors, dots)
}

// MulSquares sets dst to the product of the entries' squares and x.
func (m *Matrix) MulSquares(ctx context.Context, threads int, dst, x []float64) error {
	return m.each(ctx, threads, dst, x, nil, squareDots)
}

func (m *Matrix) each(ctx context.Context, threads int, dst, x, factors []float64, sum func([]uint32, []float64, []float64) [lanes]float64) error {
	return parallel.For(ctx, threads, len(m.tasks)-1, func(task int) error {
		first, end := m.firstRow(m.tasks[task]), m.firstRow(m.tasks[task+1])
		for s := m.tasks[task]; s < m.tasks[task+1]; s++ {
			sums := sum(m.columns[m.starts[s]:m.starts[s+1]], m.values[m.starts[s]:], x)
			if s < m.long {
				dst[s] = ((sums[0] + sums[1]) + (sums[2] + sums[3])) + ((sums[4] + sums[5]) + (sums[6] + sums[7]))
			} else {
				copy(dst[m.firstRow(s):end], sums[:])
			}
		}
		if factors != nil {
			for i, factor := range factors[first:end] {
				dst[first+i] *= factor
			}
		}
		return nil
	})
}

func (m *Matrix) firstRow(slice int) int { return min(m.rows, slice+max(0, slice-m.long)*(lanes-1)) }

func dots(columns []uint32, values, x []float64) [lanes]float64 {
	var s0, s1, s2, s3, s4, s5, s6, s7 float64
	values = values[:len(columns)]
	for e := lanes; e <= len(columns); e += lanes {
		j, v := (*[lanes]uint32)(columns[e-lanes:e]), (*[lanes]float64)(values[e-lanes:e])
		s0, s1, s2, s3 = s0+v[0]*x[j[0]], s1+v[1]*x[j[1]], s2+v[2]*x[j[2]], s3+v[3]*x[j[3]]
		s4, s5, s6, s7 = s4+v[4]*x[j[4]], s5+v[5]*x[j[5]], s6+v[6]*x[j[6]], s7+v[7]*x[j[7]]
	}
	return [lanes]float64{s0, s1, s2, s3, s4, s5, s6, s7}
}

func squareDots(columns []uint32, values, x []float64) (sums [lanes]float64) {
	for e, j := range columns {
		sums[e%lanes] += values[e] * values[e] * x[j]
	}
	return sums
}
