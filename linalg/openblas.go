//go:build openblas

package linalg

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/kernel/openblas"
)

func symmetricOperator(a mat.Symmetric, threads int) Operator {
	raw, ok := a.(mat.RawSymmetricer)
	if !ok || raw.RawSymmetric().Stride > math.MaxInt32 {
		return denseOperator(a, threads)
	}
	s := raw.RawSymmetric()
	return func(dst, x []float64) { openblas.BLAS.Dsymv(s.Uplo, s.N, 1, s.Data, s.Stride, x, 1, 0, dst, 1) }
}
