//go:build openblas

package openblas

// #cgo LDFLAGS: -lopenblas -llapacke
// void openblas_set_num_threads(int);
// int LAPACKE_dpotrf_work(int layout, char uplo, int n, double *a, int lda);
import "C"

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/netlib/blas/netlib"
)

// Enabled reports whether this build uses OpenBLAS.
const Enabled = true

// BLAS is OpenBLAS, for matrices that Fits accepts.
var BLAS netlib.Implementation

// Fits reports whether a's sizes survive netlib, which cuts them to 32 bits.
func Fits(a blas64.General) bool { return max(a.Rows, a.Cols, a.Stride) <= math.MaxInt32 }

// Cholesky overwrites the upper triangle of a with its Cholesky factor, and
// reports whether a was positive definite.
func Cholesky(a blas64.General) bool {
	// netlib's binding is row-major, for which LAPACKE copies the matrix. The
	// lower triangle of a column-major matrix is the same memory.
	const columnMajor = 102
	return C.LAPACKE_dpotrf_work(columnMajor, 'L', C.int(a.Rows), (*C.double)(&a.Data[0]), C.int(a.Stride)) == 0
}

// SetThreads limits OpenBLAS's threads, for the whole process.
func SetThreads(n int) { C.openblas_set_num_threads(C.int(min(n, math.MaxInt32))) }
