package linalg

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/gemm"
	"github.com/sketchopt/sketchopt/internal/kernel/gram"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// Products multiplies matrices and vectors. The zero value is ready to use.
type Products struct {
	// Threads caps the goroutines of one call. Zero means GOMAXPROCS.
	Threads int
}

// Mul sets dst = A·B.
func (p Products) Mul(dst *mat.Dense, a, b mat.Matrix) {
	const k check.Kernel = "linalg.Mul"
	rows, cols := p.productDims(k, dst, a, b)
	k.Size(dst, rows, cols)
	dst.Zero()
	k.NoError(gemm.Mul[float64](a, b, p.Threads).AddTo(context.Background(), simd.Rows[float64](dst.RawMatrix())))
}

// Mul32 is Mul in float32, which is twice as fast. The elements of A and B are
// rounded to float32 as they are read.
func (p Products) Mul32(dst *Dense32, a, b mat.Matrix) {
	const k check.Kernel = "linalg.Mul32"
	rows, cols := p.productDims(k, dst, a, b)
	dst.zeroAs(k, rows, cols)
	k.NoError(gemm.Mul[float32](a, b, p.Threads).AddTo(context.Background(), dst.raw))
}

func (p Products) productDims(k check.Kernel, dst, a, b mat.Matrix) (rows, cols int) {
	k.Threads(p.Threads)
	rows, inner := k.Dims("a", a)
	depth, cols := k.Dims("b", b)
	k.That(inner == depth, "a is %d × %d and b is %d × %d", rows, inner, depth, cols)
	k.Apart(check.Result(dst, rows, cols), "a", check.Storage(a))
	k.Apart(check.Result(dst, rows, cols), "b", check.Storage(b))
	return rows, cols
}

// Gram sets dst = AᵀA.
func (p Products) Gram(dst *mat.SymDense, a mat.Matrix) {
	const k check.Kernel = "linalg.Gram"
	n := p.gramOrder(k, dst, a)
	if dst.IsEmpty() {
		dst.ReuseAsSym(n)
	}
	k.That(dst.SymmetricDim() == n, "dst has order %d, want %d", dst.SymmetricDim(), n)

	dst.Zero()
	upper := simd.Rows[float64]{Rows: n, Cols: n, Data: dst.RawSymmetric().Data, Stride: dst.RawSymmetric().Stride}
	// Beyond one element in so many, the dense product is faster.
	const sparsity = 10
	v := view.Of(a)
	if rows, _ := v.Dims(); v.IsSparse() && v.Entries()/rows <= n/sparsity {
		k.NoError(gram.Rows{A: v}.AddTo(context.Background(), upper, false, p.Threads))
		return
	}
	k.NoError(gemm.Gram[float64](v, p.Threads).AddTo(context.Background(), upper))
}

// Gram32 is Gram in float32, as Mul32 is Mul. It fills both triangles.
func (p Products) Gram32(dst *Dense32, a mat.Matrix) {
	const k check.Kernel = "linalg.Gram32"
	n := p.gramOrder(k, dst, a)
	dst.zeroAs(k, n, n)
	k.NoError(gemm.Gram[float32](view.Of(a), p.Threads).AddTo(context.Background(), dst.raw))
	dst.mirrorUpper()
}

func (p Products) gramOrder(k check.Kernel, dst, a mat.Matrix) int {
	k.Threads(p.Threads)
	_, cols := k.Dims("a", a)
	k.Apart(check.Result(dst, cols, cols), "a", check.Storage(a))
	return cols
}

// MulVec sets dst = A·x. Pass a.T() for Aᵀ·x, which also reads A by rows.
func (p Products) MulVec(dst []float64, a mat.Matrix, x []float64) {
	const k check.Kernel = "linalg.MulVec"
	rows, _ := k.Dims("a", a)
	p.checkVectors(k, dst, rows, a, x)
	stored, transposed := view.Untranspose(a)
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
