// Package view shows a matrix shifted, scaled and with rows picked or weighted, without
// copying it. Kernels read a view by packing small blocks of it.
package view

import (
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// A View is a mat.Matrix whose element (i, j) is (A[row(i)][j] − shift[j])·scale[j].
type View struct {
	rows, cols int

	// storage reads A, which is source if it came as a mat.Matrix.
	storage storage
	source  mat.Matrix

	// row(i) is picks[i] when there are picks, and otherwise first+i.
	first int
	picks []int

	// shift and scale are padded to whole vectors, shift with zeros.
	shift, scale []float64
	standardized bool
	// filled lists, rising, the columns of a sparse view that are shifted as they are read.
	filled []int
}

// Most views share these for their shift and scale.
var zeros, ones = make([]float64, 4096), slices.Repeat([]float64{1}, 4096)

// wider is the shift and scale that the wider views share.
var wider atomic.Pointer[[2][]float64]

// Identity returns a shift and a scale that change nothing.
func Identity(cols int) (shift, scale []float64) {
	n := simd.F64.Padded(cols)
	if n <= len(zeros) {
		return zeros, ones
	}
	pair := wider.Load()
	if pair == nil || len(pair[0]) < n {
		pair = &[2][]float64{make([]float64, n), slices.Repeat([]float64{1}, n)}
		wider.Store(pair)
	}
	return pair[0], pair[1]
}

func plain(rows, cols int, s storage) *View {
	v := &View{rows: rows, cols: cols, storage: s}
	v.shift, v.scale = Identity(cols)
	return v
}

// Dense returns a view of a row-major matrix.
func Dense[T simd.Float](a simd.Rows[T]) *View { return plain(a.Rows, a.Cols, dense[T](a)) }

// Transposed returns a view of the transpose.
func (v *View) Transposed() *View { return plain(v.cols, v.rows, transposed{v}) }

// Of returns a view of any matrix, or the matrix itself if it is a view.
func Of(a mat.Matrix) *View {
	if v, ok := a.(*View); ok {
		return v
	}
	var v *View
	if c, ok := a.(RawCoded); ok {
		stored, levels := c.RawCodes()
		raw := simd.Rows[float64](stored.RawMatrix())
		coding := NewCoding(raw.Cols, levels)
		v = plain(raw.Rows, coding.Features(), coded{raw, coding})
	} else {
		rows, cols := a.Dims()
		v = plain(rows, cols, storageOf(a, cols))
	}
	v.source = a
	return v
}

// Untranspose returns a view of a as it is stored.
func Untranspose(a mat.Matrix) (stored *View, transposed bool) {
	if t, ok := a.(mat.Transpose); ok {
		return Of(t.Matrix), true
	}
	return Of(a), false
}

// Standardized returns v less shift and then times scale, column by column.
func (v *View) Standardized(shift, scale []float64) *View {
	return v.StandardizedIn(make([]float64, 2*simd.F64.Padded(v.cols)), shift, scale)
}

// StandardizedIn is Standardized with the space for its two padded vectors.
func (v *View) StandardizedIn(space, shift, scale []float64) *View {
	w := *v
	if v.standardized {
		w = *plain(v.rows, v.cols, nested{v})
		w.source = v
	}
	n := simd.F64.Padded(v.cols)
	clear(space)
	w.shift, w.scale, w.standardized = space[:n:n], space[n:2*n], true
	copy(w.shift, shift[:v.cols])
	copy(w.scale, scale[:v.cols])
	if w.IsSparse() {
		w.findFilled(w.sample(nil))
	}
	return &w
}

// Flat returns the same matrix with no shift or scale of its own, for code that ignores those. It
// copies the entries of a sparse one that is only scaled.
func (v *View) Flat() *View {
	switch {
	case !v.standardized:
		return v
	case !v.IsCSR() || v.isShifted():
		return plain(v.rows, v.cols, nested{v})
	}
	s := v.compact(parallel.Indices(v.cols))
	for e, j := range s.columns {
		s.values[e] *= v.scale[j]
	}
	return plain(v.rows, v.cols, s)
}

// Times returns v multiplied by a number.
func (v *View) Times(factor float64) *View {
	w := *v
	w.scale, w.standardized = make([]float64, simd.F64.Padded(v.cols)), true
	floats.ScaleTo(w.scale, factor, v.scale[:len(w.scale)])
	return &w
}

// Scaled returns v with column j multiplied by factors[j].
func (v *View) Scaled(factors []float64) *View {
	w := v.Times(1)
	floats.Mul(w.scale[:v.cols], factors)
	return w
}

// Slice returns the rows from i up to k.
func (v *View) Slice(i, k int) *View {
	w := *v
	w.rows = k - i
	if v.picks != nil {
		w.picks = v.picks[i:k]
	} else {
		w.first += i
	}
	return &w
}

// Every returns the first row, and every step-th after it.
func (v *View) Every(step int) *View {
	rows := (v.rows + step - 1) / step
	w := *v
	if s, ok := v.storage.(interface{ every(first, step int) storage }); ok && v.picks == nil {
		w.rows, w.first, w.storage = rows, 0, s.every(v.first, step)
		return &w
	}
	w.rows, w.first, w.picks = rows, 0, make([]int, rows)
	for k := range w.picks {
		w.picks[k] = v.row(k * step)
	}
	return &w
}

// Leading returns the first columns of v.
func (v *View) Leading(cols int) *View {
	w := *v
	w.cols, w.shift = cols, make([]float64, simd.F64.Padded(cols))
	copy(w.shift, v.shift[:cols])
	kept, _ := slices.BinarySearch(v.filled, cols)
	w.filled = v.filled[:kept]
	return &w
}

// Pick returns the rows that are listed, each less offset.
func (v *View) Pick(rows []int, offset int) *View {
	w := *v
	w.rows, w.first, w.picks = len(rows), 0, make([]int, len(rows))
	for k, i := range rows {
		w.picks[k] = v.row(i - offset)
	}
	return &w
}

func (v *View) row(i int) int {
	if v.picks != nil {
		return v.picks[i]
	}
	return v.first + i
}

// Dims implements mat.Matrix.
func (v *View) Dims() (rows, cols int) { return v.rows, v.cols }

// T implements mat.Matrix.
func (v *View) T() mat.Matrix { return mat.Transpose{Matrix: v} }

// At implements mat.Matrix.
func (v *View) At(i, j int) float64 {
	if uint(i) >= uint(v.rows) || uint(j) >= uint(v.cols) {
		panic(mat.ErrIndexOutOfRange)
	}
	return (v.storage.at(v.row(i), j) - v.shift[j]) * v.scale[j]
}

// Columns returns the shift and the scale, padded to whole vectors.
func (v *View) Columns() (shift, scale []float64) { return v.shift, v.scale }

// Source returns the matrix that v was made from.
func (v *View) Source() mat.Matrix { return v.source }
