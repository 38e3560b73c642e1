package hessian

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/kernel/qr"
)

// roundingLevel is the most that rounding adds to a column of the factor.
const roundingLevel = rankCutoff / 10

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

// Where a null vector has a largeTerm in a column that is widestSkew times another, the solution
// of least norm may have terms that cancel, and an iteration among such points would lose the fit.
const largeTerm, widestSkew = 1e-3, 1e5

// Flat is the spread under which a column is zero or constant, and not just nearly so.
const Flat = 1e-20

// Skew returns the ratio of the largest column that is involved to the least spread of any, in the
// caller's units, or 1 if that is more. It leaves out flat columns, and those that are no part of the norm.
func Skew(units, spread []float64, involved func(j int) bool) float64 {
	greatest, least := 0.0, math.Inf(1)
	for j, v := range spread {
		if v > rankCutoff {
			greatest = max(greatest, units[j]/v)
		}
		if v > Flat && units[j] > 0 && involved(j) {
			least = min(least, units[j])
		}
	}
	return max(1, greatest/least)
}

// evenUnits returns those in which the least norm has no terms that cancel. Ones would spread a nearly
// constant column's large coefficient over others, and spreads would use such a column with no need.
func evenUnits(spread []float64) []float64 {
	units := make([]float64, len(spread))
	for j, v := range spread {
		units[j] = 1
		if v > rankCutoff {
			units[j] = math.Sqrt(v)
		}
	}
	return units
}

func (s *System) newNullSpace(ctx context.Context, p qr.Pivoted, lambda float64) (*nullSpace, error) {
	basis, err := p.NullBasis(ctx, s.Threads, roundingLevel)
	if err != nil {
		return nil, err
	}
	q, units := basis, s.Units
	if lambda == 0 && units != nil && Skew(units, s.Spread, func(j int) bool { return floats.Norm(basis.Row(j), math.Inf(1)) > largeTerm }) > widestSkew {
		units = evenUnits(s.Spread)
	}
	weigh := func() {
		for i, unit := range units {
			floats.Scale(unit, q.Row(i))
		}
	}
	q.Data = slices.Clone(q.Data)
	weigh()
	q, r, err := qr.Thin(ctx, s.Threads, q)
	weigh()
	upper := blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: r.Rows, Stride: r.Stride, Data: r.Data}
	return &nullSpace{basis: blas64.General(basis), wq: blas64.General(q), r: upper}, err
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

func vector(x []float64) blas64.Vector { return blas64.Vector{N: len(x), Inc: 1, Data: x} }
