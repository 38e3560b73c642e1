package hessian

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/gemm"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// woodbury inverts BᵀB + P, for a diagonal P, by the identity
//
//	(BᵀB + P)⁻¹ = P⁻¹ − P⁻¹Bᵀ(I + BP⁻¹Bᵀ)⁻¹BP⁻¹
type woodbury struct {
	*System
	fullRank
	lambda float64
	// inner is the factor of ratio·(I + BP⁻¹Bᵀ).
	inner regular
	ratio float64
}

// The identity subtracts, and loses as many digits as the trace of BP⁻¹Bᵀ has.
const maxTrace = 1e12

// ErrUnresolved means that Woodbury's identity cannot serve.
var ErrUnresolved = fault.Input("the penalty is so small beside the Hessian that rounding would hide it in Woodbury's identity: use Cholesky, or rescale the largest columns")

func (s *System) newWoodbury(ctx context.Context, lambda float64) (_ Factor, err error) {
	m, d := s.B.Dims()
	if s.rowGram.Data == nil {
		s.rowGramLambda = lambda
		s.rowGram, err = newSymmetric(ctx, m)
		if err != nil {
			return nil, err
		}
		roots := scratch.Floats.Get(d)
		defer scratch.Floats.Put(roots)
		for j := range roots {
			roots[j] = 1 / (math.Sqrt(lambda) * s.Scale[j])
		}
		if err := gemm.RowGram[float64](s.B.Scaled(roots), s.Threads).AddTo(ctx, simd.Rows[float64](s.rowGram)); err != nil {
			return nil, err
		}
	}
	ratio, trace := lambda/s.rowGramLambda, 0.0
	for i := range m {
		trace += s.rowGram.Data[i*(m+1)] / ratio
	}
	if math.IsNaN(trace) {
		return nil, errNonFinite
	}
	if trace > maxTrace {
		return nil, ErrUnresolved
	}
	inner, err := s.rowGram.factor(ctx, s.Threads, func(int) float64 { return ratio })
	return woodbury{System: s, fullRank: fullRank(d), lambda: lambda, inner: inner, ratio: ratio}, err
}

func (w woodbury) Solve(ctx context.Context, x []float64) error {
	y, z := scratch.Floats.Get(len(x)), make([]float64, w.inner.Rank())
	defer scratch.Floats.Put(y)
	w.divide(y, x)
	if err := pass.Mul(ctx, w.Threads, z, w.B, y); err != nil {
		return err
	}
	if err := w.solveInner(ctx, z); err != nil {
		return err
	}
	floats.Scale(-1, z)
	err := pass.AddTransposed(ctx, w.Threads, x, w.B, z)
	w.divide(x, x)
	return err
}

// divide sets dst = P⁻¹x.
func (w woodbury) divide(dst, x []float64) {
	for j, v := range x {
		dst[j] = v / w.penalty(w.lambda, j)
	}
}

// solveInner overwrites z with (I + BP⁻¹Bᵀ)⁻¹z.
func (w woodbury) solveInner(ctx context.Context, z []float64) error {
	err := w.inner.Solve(ctx, z)
	floats.Scale(w.ratio, z)
	return err
}

func (w woodbury) Release() { w.inner.Release() }
