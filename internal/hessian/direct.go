package hessian

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/cholesky"
	"github.com/sketchopt/sketchopt/internal/gemm"
	"github.com/sketchopt/sketchopt/internal/rng"
	"github.com/sketchopt/sketchopt/internal/scratch"
	"github.com/sketchopt/sketchopt/internal/simd"
)

const (
	// Singular values of A below rankCutoff are zero. Dependent columns leave about
	// 1e-15, and independent ones of condition 1e12 about 1e-11.
	rankCutoff = 1e-13
	// Cholesky is trusted down to this singular value of the equilibrated sketch.
	// The rounding of a Gram matrix alone leaves about 1e-7.
	choleskyCutoff = 1e-6
)

// symmetric is the upper triangle of a matrix, in scratch space.
type symmetric blas64.General

// compute sets a to a product of order n, unless it has been set.
func (a *symmetric) compute(ctx context.Context, n int, p gemm.Product[float64]) error {
	if a.Data != nil {
		return nil
	}
	*a = symmetric{Rows: n, Cols: n, Stride: n, Data: scratch.Floats.Zeros(n * n)}
	return p.AddTo(ctx, simd.Rows[float64](*a))
}

// factor returns the Cholesky factor of a plus a diagonal.
func (a symmetric) factor(ctx context.Context, threads int, diagonal func(j int) float64) (regular, error) {
	u := regular{blas64.General(a), fullRank(a.Rows)}
	u.Data = scratch.Floats.Get(len(a.Data))
	copy(u.Data, a.Data)
	for j := range a.Rows {
		if u.Data[j*(a.Stride+1)] += diagonal(j); !(u.Data[j*(a.Stride+1)] <= math.MaxFloat64) {
			return u, errNonFinite
		}
	}
	return u, cholesky.Factor(ctx, threads, u.General)
}

func (a *symmetric) release() {
	scratch.Floats.Put(a.Data)
	a.Data = nil
}

// newDirect factors the d × d Hessian.
func (s *System) newDirect(ctx context.Context, lambda float64) (Factor, error) {
	if err := s.gram.compute(ctx, len(s.Scale), gemm.Gram[float64](s.B, s.Threads)); err != nil {
		return nil, err
	}
	u, err := s.gram.factor(ctx, s.Threads, func(j int) float64 { return s.penalty(lambda, j) })
	if err == nil && wellConditioned(u.General, s.Spread) {
		return u, nil
	}
	u.Release()
	if err != nil && !errors.Is(err, cholesky.ErrNotPositiveDefinite) {
		return nil, err
	}
	return s.newRepaired(ctx, lambda)
}

// wellConditioned estimates, by inverse iteration, the least singular value of u
// with its columns divided by their spreads. That also shows a sketch that has
// nearly missed a column.
func wellConditioned(u blas64.General, spread []float64) bool {
	x := make([]float64, len(spread))
	rng.New(0, rng.Probes, 0).Normals(x, 0, make([]uint32, len(x)+2))
	for range 3 {
		floats.Scale(1/floats.Norm(x, 2), x)
		floats.Mul(x, spread)
		cholesky.Solve(u, x)
		floats.Mul(x, spread)
	}
	least := 1 / math.Sqrt(floats.Norm(x, 2))
	return least > choleskyCutoff && least*slices.Min(spread) > 10*rankCutoff
}

// regular is a Cholesky factor.
type regular struct {
	blas64.General
	fullRank
}

func (u regular) Solve(_ context.Context, x []float64) error {
	cholesky.Solve(u.General, x)
	return nil
}

func (u regular) Release() { scratch.Floats.Put(u.Data) }
