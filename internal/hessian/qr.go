package hessian

import (
	"context"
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

// householder overwrites a, which has no more columns than rows, with its QR
// factorisation in LAPACK's form.
func householder(a blas64.General) (tau []float64) {
	tau = make([]float64, a.Cols)
	lapack.Dgeqr2(a.Rows, a.Cols, a.Data, a.Stride, tau, make([]float64, a.Cols))
	return tau
}

// thinQR overwrites a with Q, and returns R.
func thinQR(a *mat.Dense) blas64.Triangular {
	raw := a.RawMatrix()
	tau := householder(raw)
	r := mat.NewTriDense(raw.Cols, mat.Upper, nil)
	r.Copy(a)
	lapack.Dorg2r(raw.Rows, raw.Cols, raw.Cols, raw.Data, raw.Stride, tau, make([]float64, raw.Cols))
	return r.RawTriangular()
}

// A triangle is the factor R of all the rows that it has been given. Under R it has
// room for the next block of them.
type triangle struct {
	stack *mat.Dense
	order int
}

func newTriangle(order int) triangle {
	return triangle{stack: mat.NewDense(order+max(2*order, 512), order, nil), order: order}
}

func (t triangle) rows(i, k int) *mat.Dense { return t.stack.Slice(i, k, 0, t.order).(*mat.Dense) }

func (t triangle) r() *mat.Dense { return t.rows(0, t.order) }

// addBlocks takes in n rows. fill sets dst, which is zero, to those from first on.
func (t triangle) addBlocks(ctx context.Context, n int, fill func(dst *mat.Dense, first int) error) error {
	room := t.stack.RawMatrix().Rows - t.order
	for first := 0; first < n && ctx.Err() == nil; first += room {
		end := t.order + min(room, n-first)
		block := t.rows(t.order, end)
		block.Zero()
		if err := fill(block, first); err != nil {
			return err
		}
		householder(t.rows(0, end).RawMatrix())
		for i := range t.order {
			clear(t.stack.RawRowView(i)[:i])
		}
	}
	return ctx.Err()
}

// add takes in the rows of a.
func (t triangle) add(ctx context.Context, a *mat.Dense) error {
	n, _ := a.Dims()
	return t.addBlocks(ctx, n, func(dst *mat.Dense, first int) error {
		dst.Copy(a.Slice(first, n, 0, t.order))
		return nil
	})
}

// pivoted is a QR factorisation with column pivoting, cut off at a rank.
type pivoted struct {
	r blas64.General
	// columns[k] is the column of the matrix that is column k of r.
	columns []int
	rank    int
}

func (t triangle) pivot(cutoff float64) pivoted {
	p := pivoted{r: mat.DenseCopyOf(t.r()).RawMatrix(), columns: slices.Repeat([]int{-1}, t.order)}
	unblocked := make([]float64, 3*t.order+1)
	lapack.Dgeqp3(t.order, t.order, p.r.Data, p.r.Stride, p.columns, make([]float64, t.order), unblocked, len(unblocked))
	for p.rank < t.order && math.Abs(p.r.Data[p.rank*(p.r.Stride+1)]) > cutoff {
		p.rank++
	}
	return p
}

// leading returns R₁₁, the factor of the columns up to the rank.
func (p pivoted) leading() blas64.Triangular {
	return blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: p.rank, Stride: p.r.Stride, Data: p.r.Data}
}
