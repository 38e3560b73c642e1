package linalg

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/check"
	"github.com/sketchopt/sketchopt/internal/gemm"
	"github.com/sketchopt/sketchopt/internal/pass"
	"github.com/sketchopt/sketchopt/internal/view"
)

// Products multiplies matrices and vectors. The zero value is ready to use.
type Products struct {
	// Threads caps the goroutines of one call. Zero means GOMAXPROCS.
	Threads int
}

// Mul sets dst = A·B.
func (p Products) Mul(dst *mat.Dense, a, b mat.Matrix) {
	const k check.Kernel = "linalg.Mul"
	k.Threads(p.Threads)
	rows, inner := k.Dims("a", a)
	depth, cols := k.Dims("b", b)
	k.That(inner == depth, "a is %d × %d and b is %d × %d", rows, inner, depth, cols)
	k.Size(dst, rows, cols)
	k.Apart(dst.RawMatrix(), "a", check.Storage(a))
	k.Apart(dst.RawMatrix(), "b", check.Storage(b))

	dst.Zero()
	left, transposed := untranspose(a)
	product := gemm.Product{Alpha: 1, Left: left, TransposeLeft: transposed, Right: view.Of(b), Depth: depth, Threads: p.Threads}
	k.NoError(product.AddTo(context.Background(), dst.RawMatrix()))
}

// Gram sets dst = AᵀA.
func (p Products) Gram(dst *mat.SymDense, a mat.Matrix) {
	const k check.Kernel = "linalg.Gram"
	k.Threads(p.Threads)
	_, cols := k.Dims("a", a)
	if dst.IsEmpty() {
		dst.ReuseAsSym(cols)
	}
	k.That(dst.SymmetricDim() == cols, "dst has order %d, want %d", dst.SymmetricDim(), cols)
	k.Apart(check.Storage(dst), "a", check.Storage(a))

	dst.Zero()
	k.NoError(gemm.Gram(view.Of(a), p.Threads).AddTo(context.Background(), check.Storage(dst)))
}

// MulVec sets dst = A·x. Pass a.T() for Aᵀ·x, which also reads A by rows.
func (p Products) MulVec(dst []float64, a mat.Matrix, x []float64) {
	const k check.Kernel = "linalg.MulVec"
	rows, _ := k.Dims("a", a)
	p.checkVectors(k, dst, rows, a, x)
	stored, transposed := untranspose(a)
	if transposed {
		clear(dst)
		k.NoError(pass.AddTransposed(context.Background(), p.Threads, dst, stored, x))
		return
	}
	k.NoError(pass.Mul(context.Background(), p.Threads, dst, stored, x))
}

// GramMulVec sets dst = Aᵀ(D(A·x)), with D the diagonal matrix of d, or the
// identity if d is nil. It is one fused pass, which reads A from memory once.
func (p Products) GramMulVec(dst []float64, a mat.Matrix, d, x []float64) {
	const k check.Kernel = "linalg.GramMulVec"
	rows, cols := k.Dims("a", a)
	p.checkVectors(k, dst, cols, a, x)
	if d != nil {
		k.Len("d", d, rows)
		k.Apart(check.Row(dst), "d", check.Row(d))
	}

	clear(dst)
	k.NoError(pass.Fused(context.Background(), p.Threads, dst, nil, view.Of(a), x, func(first int, z, _, _ []float64) {
		if d != nil {
			floats.Mul(z, d[first:][:len(z)])
		}
	}))
}

func (p Products) checkVectors(k check.Kernel, dst []float64, dstLen int, a mat.Matrix, x []float64) {
	_, cols := a.Dims()
	k.Threads(p.Threads)
	k.Len("dst", dst, dstLen)
	k.Len("x", x, cols)
	k.Apart(check.Row(dst), "a", check.Storage(a))
	k.Apart(check.Row(dst), "x", check.Row(x))
}

// untranspose returns a view of a as it is stored.
func untranspose(a mat.Matrix) (stored *view.View, transposed bool) {
	if t, ok := a.(mat.Transpose); ok {
		return view.Of(t.Matrix), true
	}
	return view.Of(a), false
}
