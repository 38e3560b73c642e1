package linalg

import (
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// Standardized returns the matrix whose element (i, j) is (A[i][j] − shift[j])·scale[j].
// It copies shift and scale, but not A. Kernels shift each element in float64 as they
// load it, so a column such as a timestamp loses no digits. A CSR matrix stays sparse in
// the kernels that skip zeros: its mostly filled columns are shifted on load, and the
// shift's share of the others is subtracted afterwards. Products with a vector apply the
// scale to the vector, so x[j]·scale[j] must be within float64's range.
func Standardized(a mat.Matrix, shift, scale []float64) mat.Matrix {
	const k check.Kernel = "linalg.Standardized"
	_, cols := k.Dims("a", a)
	k.Len("shift", shift, cols)
	k.Len("scale", scale, cols)
	return view.Of(a).Standardized(shift, scale)
}
