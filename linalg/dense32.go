package linalg

import (
	"math"

	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// Dense32 is a row-major matrix of float32, which kernels read in place. The zero
// value is an empty matrix, which a kernel sizes when it is the destination.
type Dense32 struct{ raw simd.Rows[float32] }

// NewDense32 returns a matrix that uses data as its elements, row by row, or a
// matrix of zeros if data is nil. It panics if the sizes are not positive or do
// not fit data.
func NewDense32(rows, cols int, data []float32) *Dense32 {
	const k check.Kernel = "linalg.NewDense32"
	k.That(rows > 0 && cols > 0 && rows <= math.MaxInt/cols, "a matrix cannot be %d × %d", rows, cols)
	if data == nil {
		data = make([]float32, rows*cols)
	}
	k.That(len(data) == rows*cols, "data has length %d, want %d × %d", len(data), rows, cols)
	return &Dense32{simd.Rows[float32]{Rows: rows, Cols: cols, Data: data, Stride: cols}}
}

// Dims implements mat.Matrix.
func (m *Dense32) Dims() (rows, cols int) { return m.raw.Rows, m.raw.Cols }

// At implements mat.Matrix.
func (m *Dense32) At(i, j int) float64 {
	if uint(i) >= uint(m.raw.Rows) || uint(j) >= uint(m.raw.Cols) {
		panic(mat.ErrIndexOutOfRange)
	}
	return float64(m.raw.Row(i)[j])
}

// T implements mat.Matrix.
func (m *Dense32) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// Slice returns the rows from i up to k and the columns from j up to l, in the same
// memory. It panics if they are none, or lie outside m.
func (m *Dense32) Slice(i, k, j, l int) *Dense32 {
	if i < 0 || k <= i || k > m.raw.Rows || j < 0 || l <= j || l > m.raw.Cols {
		panic(mat.ErrIndexOutOfRange)
	}
	return &Dense32{m.raw.Block(i, j, k-i, l-j)}
}

// RawMatrix returns the elements, in the same memory.
func (m *Dense32) RawMatrix() blas32.General {
	return blas32.General{Rows: m.raw.Rows, Cols: m.raw.Cols, Stride: m.raw.Stride, Data: m.raw.Data}
}

// zeroAs sizes an empty m, checks the size of any other, and sets it to zero.
func (m *Dense32) zeroAs(k check.Kernel, rows, cols int) {
	if m.raw.Rows == 0 {
		*m = *NewDense32(rows, cols, nil)
		return
	}
	k.Shape(m, rows, cols)
	for i := range rows {
		clear(m.raw.Row(i))
	}
}

// mirrorUpper copies the upper triangle to the lower, in bands that stay in cache.
func (m *Dense32) mirrorUpper() {
	const band = 16
	a := m.raw
	for first := 0; first < a.Rows; first += band {
		for i := first + 1; i < a.Rows; i++ {
			row := a.Row(i)
			for j := first; j < min(i, first+band); j++ {
				row[j] = a.Data[j*a.Stride+i]
			}
		}
	}
}
