//go:build openblas

package openblas

// #cgo LDFLAGS: -lopenblas -llapacke
// void openblas_set_num_threads(int);
// int LAPACKE_dpotrf_work(int layout, char uplo, int n, double *a, int lda);
import "C"

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/netlib/blas/netlib"

	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// Enabled reports whether this build uses OpenBLAS.
const Enabled = true

// BLAS is OpenBLAS, for matrices that it Takes.
var BLAS netlib.Implementation

// Takes reports whether a's sizes survive netlib, which cuts them to 32 bits.
func Takes[T simd.Float](a simd.Rows[T]) bool { return max(a.Rows, a.Cols, a.Stride) <= math.MaxInt32 }

// AddProduct adds alpha·A·B, or alpha·Aᵀ·B, to c.
func AddProduct[T simd.Float](c simd.Rows[T], alpha T, a simd.Rows[T], transposeA bool, b simd.Rows[T]) {
	type gemm = func(opA, opB blas.Transpose, m, n, k int, alpha T, a []T, lda int, b []T, ldb int, beta T, c []T, ldc int)
	op := blas.NoTrans
	if transposeA {
		op = blas.Trans
	}
	either[gemm](BLAS.Sgemm, BLAS.Dgemm)(op, blas.NoTrans, c.Rows, c.Cols, b.Rows, alpha, a.Data, a.Stride, b.Data, b.Stride, 1, c.Data, c.Stride)
}

// AddGram adds alpha·AᵀA to the upper triangle of c.
func AddGram[T simd.Float](c simd.Rows[T], alpha T, a simd.Rows[T]) {
	type syrk = func(uplo blas.Uplo, op blas.Transpose, n, k int, alpha T, a []T, lda int, beta T, c []T, ldc int)
	either[syrk](BLAS.Ssyrk, BLAS.Dsyrk)(blas.Upper, blas.Trans, c.Cols, a.Rows, alpha, a.Data, a.Stride, 1, c.Data, c.Stride)
}

// MulSymmetric sets dst = A·x, for the A that has that triangle of a.
func MulSymmetric(dst []float64, triangle blas.Uplo, a simd.Rows[float64], x []float64) {
	BLAS.Dsymv(triangle, a.Rows, 1, a.Data, a.Stride, x, 1, 0, dst, 1)
}

// either returns the routine that has type F.
func either[F any](single, double any) F {
	if f, ok := single.(F); ok {
		return f
	}
	return double.(F)
}

// Cholesky overwrites the upper triangle of a with its Cholesky factor, and
// reports whether a was positive definite.
func Cholesky(a simd.Rows[float64]) bool {
	// netlib's binding is row-major, for which LAPACKE copies the matrix. The
	// lower triangle of a column-major matrix is the same memory.
	const columnMajor = 102
	return C.LAPACKE_dpotrf_work(columnMajor, 'L', C.int(a.Rows), (*C.double)(&a.Data[0]), C.int(a.Stride)) == 0
}

// SetThreads limits OpenBLAS's threads, for the whole process.
func SetThreads(n int) { C.openblas_set_num_threads(C.int(min(n, math.MaxInt32))) }
