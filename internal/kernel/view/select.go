package view

import (
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// Select returns the columns that are listed, which must rise, with their shift and
// scale. It copies their nonzeros if v is sparse, and otherwise nothing of A.
func (v *View) Select(columns []int) *View {
	w := *v
	w.cols, w.filled = len(columns), nil
	if v.standardized {
		n := simd.F64.Padded(w.cols)
		space := make([]float64, 2*n)
		w.shift, w.scale = space[:n:n], space[n:]
		for k, j := range columns {
			w.shift[k], w.scale[k] = v.shift[j], v.scale[j]
			if _, ok := slices.BinarySearch(v.filled, j); ok {
				w.filled = append(w.filled, k)
			}
		}
	}
	if v.IsCSR() {
		w.storage, w.first, w.picks = v.compact(columns), 0, nil
		return &w
	}
	switch s := v.storage.(type) {
	case weighted:
		w.storage = weighted{s.Select(columns), s.factors}
	case nested:
		w.storage = nested{s.Select(columns)}
	case beside:
		if n := len(columns) - 1; n >= 0 && columns[n] == s.left.cols {
			w.storage = beside{s.left.Select(columns[:n]), s.last}
		} else {
			w.storage = nested{s.left.Select(columns)}
		}
	case transposed:
		w.storage = transposed{s.Pick(columns, 0)}
	default:
		w.storage = selected{s, columns}
	}
	return &w
}

// compact copies the nonzeros that a sparse view has in some columns.
func (v *View) compact(columns []int) sparse {
	places := make([]int, v.cols) // from one, as zero is for the columns left out
	for k, j := range columns {
		places[j] = k + 1
	}
	s := sparse{starts: make([]int, v.rows+1), step: 1, cols: len(columns)}
	for i, row := 0, v.RowReader(); i < v.rows; i++ {
		columns, values := row(i)
		for e, j := range columns {
			if places[j] > 0 {
				s.columns, s.values = append(s.columns, places[j]-1), append(s.values, values[e])
			}
		}
		s.starts[i+1] = len(s.values)
	}
	return s
}

// selected gathers some columns as it is read.
type selected struct {
	whole   storage
	columns []int
}

func (s selected) at(i, j int) float64 { return s.whole.at(i, s.columns[j]) }

func (s selected) read(dst simd.Rows[float64], i, j int) {
	switch whole := s.whole.(type) {
	case dense[float64]:
		whole.gather(dst, i, s.columns[j:])
	case dense[float32]:
		whole.gather(dst, i, s.columns[j:])
	case coded:
		all := simd.Rows[float64]{Rows: 1, Cols: whole.Features(), Data: scratch.Floats.Get(whole.Features())}
		defer scratch.Floats.Put(all.Data)
		for k := range dst.Rows {
			whole.read(all, i+k, 0)
			dense[float64](all).gather(dst.Block(k, 0, 1, dst.Cols), 0, s.columns[j:])
		}
	default:
		elementwise(s.at).read(dst, i, j)
	}
}

func (d dense[T]) gather(dst simd.Rows[float64], i int, columns []int) {
	for k := range dst.Rows {
		row, out := d.Data[(i+k)*d.Stride:], dst.Row(k)
		for e, j := range columns[:len(out)] {
			out[e] = float64(row[j])
		}
	}
}
