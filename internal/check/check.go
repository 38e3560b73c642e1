// Package check panics on misuse of a kernel, before the kernel writes anything.
package check

import (
	"fmt"
	"unsafe"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// A Kernel is the name by which a panic calls the function that was misused.
type Kernel string

// That panics with the message unless ok.
func (k Kernel) That(ok bool, format string, args ...any) {
	if !ok {
		panic(string(k) + ": " + fmt.Sprintf(format, args...))
	}
}

// NoError panics on an error, for kernels that have no other way to fail.
func (k Kernel) NoError(err error) {
	k.That(err == nil, "%v", err)
}

// Threads checks a thread limit.
func (k Kernel) Threads(threads int) {
	k.That(threads >= 0, "Threads is %d; it must not be negative", threads)
}

// Dims returns the size of an operand, which must not be empty.
func (k Kernel) Dims(name string, a mat.Matrix) (rows, cols int) {
	rows, cols = a.Dims()
	k.That(rows > 0 && cols > 0, "%s is empty (%d × %d)", name, rows, cols)
	return rows, cols
}

// Len checks the length of a vector.
func (k Kernel) Len(name string, x []float64, want int) {
	k.That(len(x) == want, "%s has length %d, want %d", name, len(x), want)
}

// Size gives an empty dst that size, and checks that any other dst has it.
func (k Kernel) Size(dst *mat.Dense, rows, cols int) {
	if dst.IsEmpty() {
		dst.ReuseAs(rows, cols)
	}
	r, c := dst.Dims()
	k.That(r == rows && c == cols, "dst is %d × %d, want %d × %d", r, c, rows, cols)
}

// Apart checks that dst shares no element with an operand.
func (k Kernel) Apart(dst blas64.General, name string, operand blas64.General) {
	k.That(!Overlap(dst, operand), "dst overlaps %s", name)
}

// Row returns x as a matrix of one row.
func Row(x []float64) blas64.General {
	return blas64.General{Rows: 1, Cols: len(x), Stride: len(x), Data: x}
}

// Storage returns the memory behind one of gonum's dense matrices, and an empty
// matrix for any other type.
func Storage(a mat.Matrix) blas64.General {
	switch a := a.(type) {
	case mat.Untransposer:
		return Storage(a.Untranspose())
	case mat.RawMatrixer:
		return a.RawMatrix()
	case mat.RawSymmetricer:
		s := a.RawSymmetric()
		return blas64.General{Rows: s.N, Cols: s.N, Stride: s.Stride, Data: s.Data}
	case mat.RawTriangular:
		t := a.RawTriangular()
		return blas64.General{Rows: t.N, Cols: t.N, Stride: t.Stride, Data: t.Data}
	case mat.RawVectorer:
		v := a.RawVector()
		return blas64.General{Rows: v.N, Cols: 1, Stride: v.Inc, Data: v.Data}
	}
	return blas64.General{}
}

// Overlap reports whether two matrices share an element. Views that lie side by
// side in one parent do not.
func Overlap(a, b blas64.General) bool {
	if a.Rows*a.Cols == 0 || b.Rows*b.Cols == 0 {
		return false
	}
	// Measure in elements, from the start of a.
	start := int(uintptr(unsafe.Pointer(&b.Data[0]))/8) - int(uintptr(unsafe.Pointer(&a.Data[0]))/8)
	if start >= len(a.Data) || -start >= len(b.Data) {
		return false
	}
	for i, k := 0, 0; i < a.Rows && k < b.Rows; {
		switch rowA, rowB := i*a.Stride, start+k*b.Stride; {
		case rowA+a.Cols <= rowB:
			i++
		case rowB+b.Cols <= rowA:
			k++
		default:
			return true
		}
	}
	return false
}
