package linalg

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/cholesky"
)

// ErrNotPositiveDefinite means that a matrix is indefinite, is singular as far as
// rounding lets its pivots show, or holds a NaN or an infinity.
var ErrNotPositiveDefinite = cholesky.ErrNotPositiveDefinite

// Cholesky is the factorisation A = UᵀU of a symmetric positive definite matrix.
// The zero value is ready for Factorize.
type Cholesky struct {
	// Threads caps the goroutines of Factorize. Zero means GOMAXPROCS.
	Threads int

	// u has the factor in its upper triangle, or else no rows.
	u blas64.General
}

// Factorize computes the factor of a, which it does not change. After an error
// the receiver holds no factor. It refuses a pivot that is lost in rounding, but
// does not estimate the condition, so an ill-conditioned matrix can pass.
func (c *Cholesky) Factorize(a mat.Symmetric) error {
	const k check.Kernel = "linalg.Cholesky.Factorize"
	k.Threads(c.Threads)
	n, _ := k.Dims("a", a)
	u := blas64.General{Rows: n, Cols: n, Stride: n, Data: slices.Grow(c.u.Data[:0], n*n)[:n*n]}
	c.u = blas64.General{Data: u.Data}
	mat.NewSymDense(n, u.Data).CopySym(a)
	if err := cholesky.Factor(context.Background(), c.Threads, u); err != nil {
		return err
	}
	noise := math.Sqrt(4 * 0x1p-52 * math.Sqrt(float64(n)))
	for i := range n {
		if u.Data[i*n+i] <= noise*math.Sqrt(a.At(i, i)) {
			return ErrNotPositiveDefinite
		}
	}
	c.u = u
	return nil
}

// SolveVec sets dst = A⁻¹b. The two may be the same slice.
func (c *Cholesky) SolveVec(dst, b []float64) {
	const k check.Kernel = "linalg.Cholesky.SolveVec"
	n := c.order(k)
	k.Len("dst", dst, n)
	k.Len("b", b, n)
	if &dst[0] != &b[0] {
		k.Apart(check.Row(dst), "b", check.Row(b))
	}
	copy(dst, b)
	cholesky.Solve(c.u, dst)
}

// UTo sets dst = U.
func (c *Cholesky) UTo(dst *mat.TriDense) {
	const k check.Kernel = "linalg.Cholesky.UTo"
	n := c.order(k)
	k.Upper(dst, n)
	dst.Copy(mat.NewTriDense(n, mat.Upper, c.u.Data))
}

func (c *Cholesky) order(k check.Kernel) int {
	k.That(c.u.Rows > 0, "there is no factor; Factorize must succeed first")
	return c.u.Rows
}
