package check

import (
	"unsafe"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// A Region is the memory of an operand.
type Region [3]grid

// A grid is rows of some bytes, a stride apart. Only a tridiagonal matrix has more than one.
type grid struct {
	start         unsafe.Pointer
	rows          int
	bytes, stride uintptr
}

func region[T any](data []T, rows, cols, stride int) Region {
	if rows <= 0 || cols <= 0 || len(data) == 0 {
		return Region{}
	}
	size := unsafe.Sizeof(data[0])
	return Region{{start: unsafe.Pointer(&data[0]), rows: rows, bytes: size * uintptr(cols), stride: size * uintptr(stride)}}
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
	case view.RawCoded:
		stored, _ := a.RawCodes()
		return Storage(stored)
	case mat.RawSymmetricer:
		s := a.RawSymmetric()
		return region(s.Data, s.N, s.N, s.Stride)
	case mat.RawTriangular:
		t := a.RawTriangular()
		return region(t.Data, t.N, t.N, t.Stride)
	case mat.RawVectorer:
		v := a.RawVector()
		return region(v.Data, v.N, 1, v.Inc)
	case mat.RawBander:
		b := a.RawBand()
		return region(b.Data, min(b.Rows, b.Cols+b.KL), b.KL+b.KU+1, b.Stride)
	case mat.RawSymBander:
		b := a.RawSymBand()
		return region(b.Data, b.N, b.K+1, b.Stride)
	case mat.RawTriBander:
		b := a.RawTriBand()
		return region(b.Data, b.N, b.K+1, b.Stride)
	case mat.RawTridiagonaler:
		t := a.RawTridiagonal()
		return Region{Row(t.DL)[0], Row(t.D)[0], Row(t.DU)[0]}
	}
	return Region{}
}

// Result returns the memory that a result of that size will take in dst. An empty dst
// uses again what it had before its Reset.
func Result(dst mat.Matrix, rows, cols int) Region {
	var spare []float64
	switch dst := dst.(type) {
	case *mat.Dense:
		spare = dst.RawMatrix().Data
	case *mat.SymDense:
		spare = dst.RawSymmetric().Data
	}
	if r, _ := dst.Dims(); r == 0 && cap(spare)/cols >= rows {
		return Row(spare[:rows*cols])
	}
	return Storage(dst)
}

// Apart checks that dst shares no element with an operand.
func (k Kernel) Apart(dst Region, name string, operand Region) {
	for _, g := range operand {
		k.That(!overlap(dst[0], g), "dst overlaps %s", name)
	}
}

// overlap reports whether two grids share a byte. Views that lie side by side in
// one parent do not.
func overlap(a, b grid) bool {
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
