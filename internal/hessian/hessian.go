// Package hessian factors a sketched Hessian (SA)ᵀ(SA) + diag(penalty).
//
// A well-conditioned one takes Cholesky. Any other takes a pivoted QR, is repaired
// where the sketch has missed a direction of A, and is then inverted on the space of
// least-norm solutions.
package hessian

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/cholesky"
	"github.com/sketchopt/sketchopt/internal/gemm"
	"github.com/sketchopt/sketchopt/internal/rng"
	"github.com/sketchopt/sketchopt/internal/scratch"
	"github.com/sketchopt/sketchopt/internal/simd"
	"github.com/sketchopt/sketchopt/internal/view"
)

// A Problem is the Hessian AᵀA + diag(Penalty) that a sketch stands in for. Before
// they were centred, the columns of A with their penalties had norms of about 1.
type Problem struct {
	Penalty []float64
	// Spread is the square root of the Hessian's diagonal.
	Spread []float64
	// Units turns coefficients into those whose norm is to be least.
	Units []float64
	// Scan visits the rows of A in blocks.
	Scan    func(visit func(*view.View) error) error
	Threads int
}

// A Factor inverts a sketched Hessian.
type Factor interface {
	// Solve overwrites x with the inverse times x.
	Solve(x []float64)
	// LeastNorm moves x along the null space to where its norm is least.
	LeastNorm(x []float64)
	// Rank returns the rank of the exact Hessian.
	Rank() int
	// Release ends the factor's life, and frees its memory for the next.
	Release()
}

const (
	// Singular values of A below rankCutoff are zero. Dependent columns leave about
	// 1e-15, and independent ones of condition 1e12 about 1e-11.
	rankCutoff = 1e-13
	// Cholesky is trusted down to this singular value of the equilibrated sketch.
	// The rounding of a Gram matrix alone leaves about 1e-7.
	choleskyCutoff = 1e-6
)

// New factors the Hessian of a sketch SA.
func New(ctx context.Context, sa *mat.Dense, p Problem) (Factor, error) {
	d := len(p.Penalty)
	u := blas64.General{Rows: d, Cols: d, Stride: d, Data: scratch.Floats.Zeros(d * d)}
	if err := gemm.Gram[float64](view.Of(sa), p.Threads).AddTo(ctx, simd.Rows[float64](u)); err != nil {
		return nil, err
	}
	for j, penalty := range p.Penalty {
		if u.Data[j*d+j] += penalty; !(u.Data[j*d+j] <= math.MaxFloat64) {
			return nil, errors.New("the sketch holds a NaN or an infinity")
		}
	}
	switch err := cholesky.Factor(ctx, p.Threads, u); {
	case err == nil && wellConditioned(u, p.Spread):
		return regular(u), nil
	case err != nil && !errors.Is(err, cholesky.ErrNotPositiveDefinite):
		return nil, err
	}
	regular(u).Release()
	return newRepaired(ctx, sa, p)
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
type regular blas64.General

func (u regular) Solve(x []float64)   { cholesky.Solve(blas64.General(u), x) }
func (u regular) LeastNorm([]float64) {}
func (u regular) Rank() int           { return u.Rows }
func (u regular) Release()            { scratch.Floats.Put(u.Data) }
