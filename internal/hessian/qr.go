package hessian

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"
)

// lapack is used for its unblocked routines only. The blocked ones start a goroutine
// for every CPU, whatever the caller's limit.
var lapack gonum.Implementation

// thinQR overwrites a, which has no more columns than rows, with Q, and returns R.
func thinQR(a *mat.Dense) blas64.Triangular {
	raw := a.RawMatrix()
	tau, work := make([]float64, raw.Cols), make([]float64, raw.Cols)
	lapack.Dgeqr2(raw.Rows, raw.Cols, raw.Data, raw.Stride, tau, work)
	r := mat.NewTriDense(raw.Cols, mat.Upper, nil)
	r.Copy(a)
	lapack.Dorg2r(raw.Rows, raw.Cols, raw.Cols, raw.Data, raw.Stride, tau, work)
	return r.RawTriangular()
}

// pivoted is a QR factorisation with column pivoting, cut off at a rank.
type pivoted struct {
	r blas64.General
	// columns[k] is the column of the matrix that is column k of r.
	columns []int
	rank    int
}

// pivot factors a square matrix, which it does not change.
func pivot(a *mat.Dense, cutoff float64) pivoted {
	order, _ := a.Dims()
	p := pivoted{r: mat.DenseCopyOf(a).RawMatrix(), columns: slices.Repeat([]int{-1}, order)}
	unblocked := make([]float64, 3*order+1)
	lapack.Dgeqp3(order, order, p.r.Data, p.r.Stride, p.columns, make([]float64, order), unblocked, len(unblocked))
	for p.rank < order && math.Abs(p.r.Data[p.rank*(p.r.Stride+1)]) > cutoff {
		p.rank++
	}
	return p
}

// leading returns R₁₁, the factor of the columns up to the rank.
func (p pivoted) leading() blas64.Triangular {
	return blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: p.rank, Stride: p.r.Stride, Data: p.r.Data}
}
