package view

import (
	"context"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// An Expansion makes the rows uᵢ ⊗ [aᵢ 1], in which each of a row's factors u multiplies a copy of the row.
// It keeps only some of their elements.
type Expansion struct {
	// columns are those of A that any copy keeps, and places has each copy's among those and the ones.
	columns []int
	places  [][]int
	width   int
	// lent is the scratch space of its sparse views.
	lent [][]float64
}

// NewExpansion returns that of so many copies of so many columns. The elements that are kept must rise.
func NewExpansion(cols, copies int, kept []int) *Expansion {
	e := &Expansion{places: make([][]int, copies), width: len(kept)}
	for _, at := range kept {
		if j := at % (cols + 1); j < cols {
			e.columns = append(e.columns, j)
		}
	}
	slices.Sort(e.columns)
	e.columns = slices.Compact(e.columns)
	for _, at := range kept {
		place, _ := slices.BinarySearch(e.columns, at%(cols+1))
		e.places[at/(cols+1)] = append(e.places[at/(cols+1)], place)
	}
	return e
}

// Places lists the columns of the Base that copy k keeps.
func (e *Expansion) Places(k int) []int { return e.places[k] }

// ChunkRows returns how many rows of a make an expansion of modest size.
func (e *Expansion) ChunkRows(a *View) int {
	const elements, leastRows = 1 << 21, 1024
	width := len(e.columns)
	if a.IsSparse() {
		width = min(e.width, len(e.places)*(1+a.Entries()/a.rows))
	}
	return max(leastRows, elements/(width+2*len(e.places)))
}

// newSparse returns no rows, with room for so many and their entries.
func (e *Expansion) newSparse(rows, cols, entries int) sparse {
	borrow := func(n int) []float64 {
		e.lent = append(e.lent, scratch.Floats.Get(n))
		return slices.Clip(e.lent[len(e.lent)-1])
	}
	return sparse{starts: append(scratch.As[int](borrow(rows + 1))[:0], 0), columns: scratch.As[int](borrow(entries))[:0], values: borrow(entries)[:0], step: 1, cols: cols}
}

// Release ends the life of the views that it has made.
func (e *Expansion) Release() {
	for _, space := range e.lent {
		scratch.Floats.Put(space)
	}
	e.lent = nil
}

// Base returns a copy of the columns of [A 1] that are used. It is sparse if A is, and each shift then fills its column.
func (e *Expansion) Base(a *View) *View {
	n := len(e.columns)
	if n < a.cols {
		a = a.Select(e.columns)
	}
	if !a.IsSparse() {
		base := simd.Rows[float64]{Rows: a.rows, Cols: n + 1, Stride: simd.F64.Padded(n + 1)}
		base.Data = make([]float64, base.Rows*base.Stride)
		if n > 0 {
			Pack(Panels{Data: base.Data, Width: base.Stride}, a, Block{Rows: a.rows, Cols: n})
		}
		for i := range a.rows {
			base.Row(i)[n] = 1
		}
		return Dense(base)
	}
	exact := *a
	exact.filled = nil
	for j, shift := range a.shift[:n] {
		if shift != 0 {
			exact.filled = append(exact.filled, j)
		}
	}
	s := e.newSparse(a.rows, n+1, exact.Entries()+a.rows)
	for b := range exact.SparseBlocks(context.Background(), 0, a.rows) {
		for i := range b.Factors {
			columns, values := b.Row(i)
			for k, j := range columns {
				s.values = append(s.values, values[k]*a.scale[j])
			}
			s.columns, s.values = append(append(s.columns, columns...), n), append(s.values, 1)
			s.starts = append(s.starts, len(s.values))
		}
	}
	return plain(a.rows, n+1, s)
}

// Of returns the expansion of a Base, given each row's factors in turn.
func (e *Expansion) Of(base *View, factors []float64) *View {
	s, ok := base.storage.(sparse)
	if !ok {
		rows, _ := InPlace[float64](base, Block{Rows: base.rows, Cols: base.cols})
		return plain(base.rows, e.width, expanded{e.places, rows, factors})
	}
	// at has, for each copy and column of the base, its place in the expansion, from one.
	at, next := make([]int32, len(e.places)*s.cols), int32(1)
	for k, places := range e.places {
		for _, j := range places {
			at[k*s.cols+j], next = next, next+1
		}
	}
	out := e.newSparse(base.rows, e.width, len(s.values)*min(len(e.places), 1+e.width/s.cols))
	for i := range base.rows {
		columns, values := s.nonzeros(i, 0, s.cols)
		for k, factor := range factors[i*len(e.places):][:len(e.places)] {
			for n, j := range columns {
				if place := at[k*s.cols+j]; place > 0 {
					out.columns, out.values = append(out.columns, int(place-1)), append(out.values, factor*values[n])
				}
			}
		}
		out.starts = append(out.starts, len(out.values))
	}
	return plain(base.rows, e.width, out)
}

// expanded is the expansion of a dense base, which is made as it is read.
type expanded struct {
	places  [][]int
	base    simd.Rows[float64]
	factors []float64
}

func (x expanded) at(i, j int) float64 {
	var one [1]float64
	x.read(simd.Rows[float64]{Rows: 1, Cols: 1, Data: one[:]}, i, j)
	return one[0]
}

func (x expanded) read(dst simd.Rows[float64], i, j int) {
	for r := range dst.Rows {
		out, row, skip := dst.Row(r), x.base.Row(i+r), j
		for k, places := range x.places {
			skipped := min(skip, len(places))
			places, skip = places[skipped:min(len(places), skipped+len(out))], skip-skipped
			factor := x.factors[(i+r)*len(x.places)+k]
			for n, place := range places {
				out[n] = factor * row[place]
			}
			out = out[len(places):]
		}
	}
}
