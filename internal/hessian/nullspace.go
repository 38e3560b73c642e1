package hessian

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// A nullSpace, with basis N, gives the projection P that moves x along N to where
// ‖W·x‖ is least, for a diagonal W. With W·N = QR, P = I − N·R⁻¹·(WQ)ᵀ. In that
// form rounding cannot move x off N, and so cannot change the fit.
//
// If every direction is P·M·Pᵀ·g, an iteration from zero ends at the solution of
// least norm.
type nullSpace struct {
	basis, wq blas64.General
	r         blas64.Triangular
}

func newNullSpace(basis *mat.Dense, w []float64) *nullSpace {
	weigh := func(i, _ int, v float64) float64 { return w[i] * v }
	var q mat.Dense
	q.Apply(weigh, basis)
	r := thinQR(&q)
	q.Apply(weigh, &q)
	return &nullSpace{basis: basis.RawMatrix(), wq: q.RawMatrix(), r: r}
}

// project sets x = P·x.
func (n *nullSpace) project(x []float64) { n.subtract(x, n.basis, blas.NoTrans, n.wq) }

// projectGradient sets g = Pᵀ·g.
func (n *nullSpace) projectGradient(g []float64) { n.subtract(g, n.wq, blas.Trans, n.basis) }

// subtract takes left·op(R)⁻¹·rightᵀ·x from x.
func (n *nullSpace) subtract(x []float64, left blas64.General, op blas.Transpose, right blas64.General) {
	long := blas64.Vector{N: len(x), Inc: 1, Data: x}
	short := blas64.Vector{N: n.r.N, Inc: 1, Data: make([]float64, n.r.N)}
	blas64.Gemv(blas.Trans, 1, right, long, 0, short)
	blas64.Trsv(op, n.r, short)
	blas64.Gemv(blas.NoTrans, -1, left, short, 1, long)
}
