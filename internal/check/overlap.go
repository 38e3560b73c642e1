package check

import (
	"unsafe"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/view"
)

// A Region is the memory of an operand: rows of some bytes, a stride apart.
type Region struct {
	start         unsafe.Pointer
	rows          int
	bytes, stride uintptr
}

func region[T any](data []T, rows, cols, stride int) Region {
	if rows <= 0 || cols <= 0 || len(data) == 0 {
		return Region{}
	}
	size := unsafe.Sizeof(data[0])
	return Region{start: unsafe.Pointer(&data[0]), rows: rows, bytes: size * uintptr(cols), stride: size * uintptr(stride)}
}

// Row returns the memory of a vector.
func Row(x []float64) Region { return region(x, 1, len(x), len(x)) }

// Storage returns the memory behind a matrix, and none for a type that hides it.
func Storage(a mat.Matrix) Region {
	switch a := a.(type) {
	case *view.View:
		return Storage(a.Source())
	case mat.Untransposer:
		return Storage(a.Untranspose())
	case mat.RawMatrixer:
		g := a.RawMatrix()
		return region(g.Data, g.Rows, g.Cols, g.Stride)
	case view.RawMatrixer32:
		g := a.RawMatrix()
		return region(g.Data, g.Rows, g.Cols, g.Stride)
	case view.RawSparse:
		_, _, values := a.RawCSR()
		return Row(values)
	case mat.RawSymmetricer:
		s := a.RawSymmetric()
		return region(s.Data, s.N, s.N, s.Stride)
	case mat.RawTriangular:
		t := a.RawTriangular()
		return region(t.Data, t.N, t.N, t.Stride)
	case mat.RawVectorer:
		v := a.RawVector()
		return region(v.Data, v.N, 1, v.Inc)
	}
	return Region{}
}

// Apart checks that dst shares no element with an operand.
func (k Kernel) Apart(dst Region, name string, operand Region) {
	k.That(!overlap(dst, operand), "dst overlaps %s", name)
}

// overlap reports whether two regions share a byte. Views that lie side by side in
// one parent do not.
func overlap(a, b Region) bool {
	rowA, rowB := uintptr(a.start), uintptr(b.start)
	if rowA >= rowB+uintptr(b.rows)*b.stride || rowB >= rowA+uintptr(a.rows)*a.stride {
		return false
	}
	for a.rows > 0 && b.rows > 0 {
		switch {
		case rowA+a.bytes <= rowB:
			rowA, a.rows = rowA+a.stride, a.rows-1
		case rowB+b.bytes <= rowA:
			rowB, b.rows = rowB+b.stride, b.rows-1
		default:
			return true
		}
	}
	return false
}
