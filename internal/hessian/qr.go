package hessian

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

// withWork calls a LAPACK routine twice: to learn its work space, and to run.
func withWork(routine func(work []float64, lwork int)) {
	size := []float64{0}
	routine(size, -1)
	routine(make([]float64, int(size[0])), int(size[0]))
}

// householder overwrites a, which has no more columns than rows, with its QR
// factorisation in LAPACK's form.
func householder(a blas64.General) (tau []float64) {
	tau = make([]float64, a.Cols)
	withWork(func(work []float64, lwork int) { lapack64.Geqrf(a, tau, work, lwork) })
	return tau
}

// thinQR overwrites a with Q, and returns R.
func thinQR(a *mat.Dense) blas64.Triangular {
	raw := a.RawMatrix()
	tau := householder(raw)
	r := mat.NewTriDense(raw.Cols, mat.Upper, nil)
	r.Copy(a)
	withWork(func(work []float64, lwork int) { lapack64.Orgqr(raw, tau, work, lwork) })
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
	tau := make([]float64, t.order)
	withWork(func(work []float64, lwork int) { lapack64.Geqp3(p.r, p.columns, tau, work, lwork) })
	for p.rank < t.order && math.Abs(p.r.Data[p.rank*(p.r.Stride+1)]) > cutoff {
		p.rank++
	}
	return p
}

// nullBasis returns a null vector for each column past the rank: that column, less
// its expression in the leading ones. With tidy, the terms that rounding alone
// explains are dropped; in the caller's units they may be far from small.
func (p pivoted) nullBasis(tidy bool) *mat.Dense {
	d := len(p.columns)
	basis := mat.NewDense(d, d-p.rank, nil)
	for k, column := range p.columns[p.rank:] {
		basis.Set(column, k, 1)
	}
	if p.rank == 0 {
		return basis
	}
	// Solve R₁₁·[T, W] = −[R₁₂, I].
	solved := mat.NewDense(p.rank, d, nil)
	for i := range p.rank {
		row := solved.RawRowView(i)
		copy(row, p.r.Data[i*p.r.Stride:][p.rank:d])
		row[d-p.rank+i] = 1
	}
	leading := blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: p.rank, Stride: p.r.Stride, Data: p.r.Data}
	blas64.Trsm(blas.Left, blas.NoTrans, -1, leading, solved.RawMatrix())

	for i, column := range p.columns[:p.rank] {
		row := solved.RawRowView(i)
		noise := rankCutoff / 10 * floats.Norm(row[d-p.rank:], 2)
		for k, term := range row[:d-p.rank] {
			if !tidy || math.Abs(term) > noise {
				basis.Set(column, k, term)
			}
		}
	}
	return basis
}
