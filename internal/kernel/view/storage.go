package view

import (
	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// A storage is one way to hold the elements of a matrix.
type storage interface {
	at(i, j int) float64
	// read fills dst with the elements from (i, j) on. Its stride is its width
	// rounded up to whole vectors.
	read(dst simd.Rows[float64], i, j int)
}

// RawMatrixer32 is to float32 what mat.RawMatrixer is to float64.
type RawMatrixer32 interface{ RawMatrix() blas32.General }

func storageOf(a mat.Matrix, cols int) storage {
	switch a := a.(type) {
	case mat.RawMatrixer:
		return dense[float64](a.RawMatrix())
	case RawMatrixer32:
		g := a.RawMatrix()
		return dense[float32]{Rows: g.Rows, Cols: g.Cols, Data: g.Data, Stride: g.Stride}
	case RawSparse:
		starts, columns, values := a.RawCSR()
		return sparse{starts: starts, columns: columns, values: values, step: 1, cols: cols}
	}
	starts, columns, values := Compress(a)
	if starts != nil {
		return sparse{starts: starts, columns: columns, values: values, step: 1, cols: cols}
	}
	if t, ok := a.(mat.Untransposer); ok {
		return transposed{Of(t.Untranspose())}
	}
	return elementwise(a.At)
}

type dense[T simd.Float] simd.Rows[T]

func (d dense[T]) at(i, j int) float64 { return float64(d.Data[i*d.Stride+j]) }

func (d dense[T]) read(dst simd.Rows[float64], i, j int) {
	shift, scale := Identity(dst.Cols)
	simd.Pack(simd.F64, Panels{Data: dst.Data, Width: dst.Stride}, simd.Rows[T](d).Block(i, j, dst.Rows, dst.Cols), shift, scale, nil)
}

func (d dense[T]) every(first, step int) storage {
	return dense[T]{Rows: (d.Rows - first + step - 1) / step, Cols: d.Cols, Data: d.Data[first*d.Stride:], Stride: step * d.Stride}
}

type transposed struct{ *View }

func (t transposed) at(i, j int) float64 { return t.At(j, i) }

func (t transposed) read(dst simd.Rows[float64], i, j int) {
	b, out := Block{Row: j, Rows: dst.Cols, Col: i, Cols: dst.Rows}, Panels{Data: dst.Data, Width: dst.Stride}
	shift, scale := Identity(dst.Cols)
	if singles, ok := InMemory[float32](t.View, b); ok {
		simd.PackColumns(simd.F64, out, singles, shift, scale, nil)
		return
	}
	src, ok := InMemory[float64](t.View, b)
	if !ok {
		src = simd.Rows[float64]{Rows: b.Rows, Cols: b.Cols, Stride: simd.F64.Padded(b.Cols)}
		src.Data = scratch.Floats.Get(src.Rows * src.Stride)
		defer scratch.Floats.Put(src.Data)
		Pack(Panels{Data: src.Data, Width: src.Stride}, t.View, b)
	}
	simd.PackColumns(simd.F64, out, src, shift, scale, nil)
}

// readPicks is read for the rows that are listed, if the columns are in memory. It reports whether they are.
func (t transposed) readPicks(dst simd.Rows[float64], picks []int, j int) bool {
	return pickColumns[float64](dst, t.View, picks, j) || pickColumns[float32](dst, t.View, picks, j)
}

func pickColumns[T simd.Float](dst simd.Rows[float64], stored *View, picks []int, first int) bool {
	columns, ok := InMemory[T](stored, Block{Row: first, Rows: dst.Cols, Cols: stored.cols})
	for j := 0; ok && j < columns.Rows; j++ {
		column := columns.Row(j)
		for i, pick := range picks {
			dst.Data[i*dst.Stride+j] = float64(column[pick])
		}
	}
	return ok
}

// nested is a view that is shifted and scaled again.
type nested struct{ *View }

func (n nested) at(i, j int) float64 { return n.At(i, j) }

func (n nested) read(dst simd.Rows[float64], i, j int) {
	Pack(Panels{Data: dst.Data, Width: dst.Stride}, n.View, Block{Row: i, Rows: dst.Rows, Col: j, Cols: dst.Cols})
}

type elementwise func(i, j int) float64

func (e elementwise) at(i, j int) float64 { return e(i, j) }

func (e elementwise) read(dst simd.Rows[float64], i, j int) {
	for k := range dst.Rows {
		for col, out := 0, dst.Row(k); col < len(out); col++ {
			out[col] = e(i+k, j+col)
		}
	}
}
