package hessian

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// nullBasis returns a null vector for each column past the rank: that column, less its
// expression in the leading ones.
func (p pivoted) nullBasis() *mat.Dense {
	d := len(p.columns)
	basis := mat.NewDense(d, d-p.rank, nil)
	noise, terms := p.termNoise(), make([]float64, p.rank)
	for k, column := range p.columns[p.rank:] {
		for i := range terms {
			terms[i] = -p.r.Data[i*p.r.Stride+p.rank+k]
		}
		blas64.Trsv(blas.NoTrans, p.leading(), vector(terms))
		p.tidy(terms, noise)
		basis.Set(column, k, 1)
		for i, term := range terms {
			basis.Set(p.columns[i], k, term)
		}
	}
	return basis
}

// roundingLevel is the most that rounding adds to a column of the factor.
const roundingLevel = rankCutoff / 10

// termNoise returns how far rounding can move each term of a null vector, from the
// rows of R₁₁⁻¹.
func (p pivoted) termNoise() []float64 {
	noise, row := make([]float64, p.rank), make([]float64, p.rank)
	for i := range noise {
		clear(row)
		row[i] = 1
		blas64.Trsv(blas.Trans, p.leading(), vector(row))
		noise[i] = roundingLevel * floats.Norm(row, 2)
	}
	return noise
}

// tidy drops the terms that rounding explains, since in the caller's units they may be
// far from small. It keeps them if the vector would no longer be null.
func (p pivoted) tidy(terms, noise []float64) {
	doubtful := make([]float64, len(terms))
	for i, term := range terms {
		if math.Abs(term) <= noise[i] {
			doubtful[i] = term
		}
	}
	effect := slices.Clone(doubtful)
	blas64.Trmv(blas.NoTrans, p.leading(), vector(effect))
	if floats.Norm(effect, 2) <= roundingLevel {
		floats.Sub(terms, doubtful)
	}
}

func vector(x []float64) blas64.Vector { return blas64.Vector{N: len(x), Inc: 1, Data: x} }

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
	if w == nil {
		w = slices.Repeat([]float64{1}, basis.RawMatrix().Rows)
	}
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
	long, short := vector(x), vector(make([]float64, n.r.N))
	blas64.Gemv(blas.Trans, 1, right, long, 0, short)
	blas64.Trsv(op, n.r, short)
	blas64.Gemv(blas.NoTrans, -1, left, short, 1, long)
}
