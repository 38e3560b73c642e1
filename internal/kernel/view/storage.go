package view

import (
	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/mat"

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
	shift, scale := identity(dst.Cols)
	simd.Pack(simd.F64, Panels{Data: dst.Data, Width: dst.Stride}, simd.Rows[T](d).Block(i, j, dst.Rows, dst.Cols), shift, scale, nil)
}

func (d dense[T]) every(first, step int) storage {
	return dense[T]{Rows: (d.Rows - first + step - 1) / step, Cols: d.Cols, Data: d.Data[first*d.Stride:], Stride: step * d.Stride}
}

type transposed struct{ *View }

func (t transposed) at(i, j int) float64 { return t.At(j, i) }

func (t transposed) read(dst simd.Rows[float64], i, j int) {
	src, release := t.Raw(Block{Row: j, Rows: dst.Cols, Col: i, Cols: dst.Rows})
	defer release()
	shift, scale := t.shift[i:][:dst.Rows], t.scale[i:][:dst.Rows]
	col := 0
	for ; col+4 <= dst.Cols; col += 4 {
		a, b, c, d := src.Row(col)[:len(shift)], src.Row(col + 1)[:len(shift)], src.Row(col + 2)[:len(shift)], src.Row(col + 3)[:len(shift)]
		for k, s := range shift {
			out, f := (*[4]float64)(dst.Data[k*dst.Stride+col:]), scale[k]
			out[0], out[1], out[2], out[3] = (a[k]-s)*f, (b[k]-s)*f, (c[k]-s)*f, (d[k]-s)*f
		}
	}
	for ; col < dst.Cols; col++ {
		for k, v := range src.Row(col) {
			dst.Data[k*dst.Stride+col] = (v - shift[k]) * scale[k]
		}
	}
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
