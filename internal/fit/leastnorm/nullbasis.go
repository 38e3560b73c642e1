package leastnorm

import (
	"context"
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/kernel/cholesky"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/twofold"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// A nullBasis is null vectors that are well conditioned in the caller's units, with the triangular
// factor of their terms in the columns.
type nullBasis struct {
	vectors []nullVector
	r       blas64.General
}

// newNullBasis overwrites vectors for d columns. They may be all but parallel, as when one small
// column dominates them all, so it takes them through Gaussian elimination with partial pivoting.
func newNullBasis(ctx context.Context, threads, d int, vectors []nullVector) (*nullBasis, error) {
	if len(vectors) == 0 {
		return nil, nil
	}
	terms := simd.Zeros(d, len(vectors))
	for k := 0; k < len(vectors) && ctx.Err() == nil; k++ {
		v := vectors[k]
		pivot := v.normalise()
		for _, later := range vectors[k+1:] {
			later.eliminate(v, pivot)
		}
		for j := range d {
			terms.Row(j)[k] = v.terms[j].High
		}
	}
	t, err := qr.Of(ctx, threads, view.Dense(terms))
	return &nullBasis{vectors: vectors, r: blas64.General(t.Whole().R)}, err
}

// normalise divides a vector by one of its greatest terms in a column, and returns that column. It
// prefers the vector's own, which no other has to eliminate.
func (v nullVector) normalise() int {
	const preference = 16
	pivot, greatest := v.own, preference*math.Abs(v.terms[v.own].High)
	for j, term := range v.terms[:len(v.terms)-1] {
		if math.Abs(term.High) > greatest {
			pivot, greatest = j, math.Abs(term.High)
		}
	}
	by, noise := v.terms[pivot], v.noise[pivot]
	for j, term := range v.terms {
		v.terms[j] = twofold.Quotient(term, by)
		v.noise[j] = math.Hypot(v.noise[j], noise*v.terms[j].High) / math.Abs(by.High)
	}
	v.noise[pivot] = 0
	return pivot
}

// eliminate clears a vector's term at the pivot of another. Terms that cancel to within their
// noise become zero too.
func (v nullVector) eliminate(other nullVector, pivot int) {
	factor, noise := v.terms[pivot].Times(-1), v.noise[pivot]
	if factor.High == 0 {
		return
	}
	for j, term := range other.terms {
		if term.High == 0 {
			continue
		}
		before := math.Abs(v.terms[j].High)
		v.terms[j] = v.terms[j].Add(twofold.Product(term, factor)).Normal()
		v.noise[j] = math.Hypot(v.noise[j], math.Hypot(noise*term.High, factor.High*other.noise[j]))
		if j == pivot || math.Abs(v.terms[j].High) <= min(significant*v.noise[j], before/significant) {
			v.terms[j], v.noise[j] = twofold.Number{}, 0
		}
	}
}

// shorten moves coefficients, and the intercept after them, to where their norm is least. The
// vectors' noise leaves two errors, which it returns relative to that norm: in the direction to
// which the coefficients are now orthogonal, and in the way by which they came.
func (b *nullBasis) shorten(at []twofold.Number) (turned, strayed float64) {
	d := len(at) - 1
	step, moves := make([]float64, len(b.vectors)), make([]float64, len(b.vectors))
	// The answer may be far shorter than the start, and each step gains only float64's digits.
	for before := math.Inf(1); ; {
		for k, v := range b.vectors {
			var dot twofold.Number
			for j, term := range v.terms[:d] {
				dot = dot.Add(twofold.Product(term, at[j]))
			}
			step[k] = -dot.Float()
		}
		cholesky.Solve(b.r, step)
		size := floats.Norm(step, 2)
		if !(size < before/2) {
			break
		}
		for k, v := range b.vectors {
			for j, term := range v.terms {
				at[j] = at[j].Add(term.Times(step[k])).Normal()
			}
		}
		floats.Add(moves, step)
		before = size
	}

	x, product := twofold.Round(at[:d]), make([]float64, d)
	for k, v := range b.vectors {
		turned = math.Hypot(turned, floats.Norm(floats.MulTo(product, v.noise[:d], x), 2))
		strayed = math.Hypot(strayed, moves[k]*floats.Norm(v.noise[:d], 2))
	}
	norm := floats.Norm(x, 2)
	return smooth.Ratio(turned+floats.Norm(step, 2), norm), smooth.Ratio(strayed, norm)
}
