//go:build !openblas

package openblas

import (
	"gonum.org/v1/gonum/blas"

	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// Enabled reports whether this build uses OpenBLAS.
const Enabled = false

// SetThreads has nothing to limit in this build.
func SetThreads(int) {}

// Takes refuses every matrix in this build, so that the routines below are never called.
func Takes[T simd.Float](simd.Rows[T]) bool { return false }

const absent = "openblas: not in this build"

// AddProduct panics.
func AddProduct[T simd.Float](simd.Rows[T], T, simd.Rows[T], bool, simd.Rows[T]) { panic(absent) }

// AddGram panics.
func AddGram[T simd.Float](simd.Rows[T], T, simd.Rows[T]) { panic(absent) }

// MulSymmetric panics.
func MulSymmetric([]float64, blas.Uplo, simd.Rows[float64], []float64) { panic(absent) }

// Cholesky panics.
func Cholesky(simd.Rows[float64]) bool { panic(absent) }
