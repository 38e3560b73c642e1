// Package gemm multiplies matrices that are read by packing, and so may be
// shifted, scaled, converted or generated on the way.
package gemm

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/kernel/openblas"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// An Operand is a matrix that can write any of its blocks as panels.
type Operand[T simd.Float] interface {
	Pack(dst simd.Panels[T], b view.Block)
}

// Of returns a view as an operand.
func Of[T simd.Float](v *view.View) Operand[T] { return viewOperand[T]{v} }

type viewOperand[T simd.Float] struct{ *view.View }

func (o viewOperand[T]) Pack(dst simd.Panels[T], b view.Block) { view.Pack(dst, o.View, b) }

// A Product is Alpha·Left·Right, or Alpha·Leftᵀ·Right, computed in T.
type Product[T simd.Float] struct {
	Alpha         T
	Left, Right   Operand[T]
	TransposeLeft bool
	// Depth is the number of rows of Right.
	Depth   int
	Threads int

	// upper leaves the elements under the diagonal alone.
	upper bool
	// watched makes it a stage of its own.
	watched bool
}

// Mul returns A·B as a product.
func Mul[T simd.Float](a, b mat.Matrix, threads int) Product[T] {
	depth, _ := b.Dims()
	left, transposed := view.Untranspose(a)
	return Product[T]{Alpha: 1, Left: Of[T](left), Right: Of[T](view.Of(b)), TransposeLeft: transposed, Depth: depth, Threads: threads}
}

// Gram returns the upper triangle of AᵀA as a product.
func Gram[T simd.Float](a *view.View, threads int) Product[T] {
	rows, _ := a.Dims()
	return Product[T]{Alpha: 1, Left: Of[T](a), Right: Of[T](a), TransposeLeft: true, Depth: rows, Threads: threads, upper: true}
}

// RowGram returns the upper triangle of AAᵀ as a product.
func RowGram[T simd.Float](a *view.View, threads int) Product[T] {
	p := Mul[T](a, a.T(), threads)
	p.upper, p.watched = true, true
	return p
}

// AddTo adds the product to c, which is not empty.
func (p Product[T]) AddTo(ctx context.Context, c simd.Rows[T]) error {
	// Our assembly forms a tall matrix's Gram matrix faster, and needs no shifted copy.
	if !openblas.Takes(c) || p.upper && simd.For[T]().Name != "generic" {
		return p.addNative(ctx, c)
	}
	return p.addOpenBLAS(ctx, c)
}

func transposed(b view.Block) view.Block {
	return view.Block{Row: b.Col, Rows: b.Cols, Col: b.Row, Cols: b.Rows}
}
