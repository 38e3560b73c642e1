package hessian

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/linalg"
)

// iterative solves by conjugate gradients, with the diagonal as their preconditioner.
// If they fail, as on a singular sketch, the system turns to factors.
type iterative struct {
	*System
	fullRank
	lambda   float64
	diagonal []float64
	fallback Factor
}

// The sketch's own error is far greater than this.
const iterativeTol = 1e-8

func (s *System) newIterative(ctx context.Context, lambda float64) (Factor, error) {
	m := pass.NewMoments(len(s.Scale))
	err := m.Add(ctx, s.Threads, s.B)
	for j := range m.Squares {
		m.Squares[j] += s.penalty(lambda, j)
	}
	return &iterative{System: s, fullRank: fullRank(len(s.Scale)), lambda: lambda, diagonal: m.Squares}, err
}

func (it *iterative) Solve(ctx context.Context, x []float64) (err error) {
	if it.fallback == nil {
		if it.converges(ctx, x) {
			return nil
		}
		it.Solver = averaging.SolveByShape
		it.fallback, err = it.newFactor(ctx, it.lambda)
		if err != nil {
			return err
		}
	}
	return it.fallback.Solve(ctx, x)
}

// converges overwrites x with the solution, or else leaves it alone.
func (it *iterative) converges(ctx context.Context, x []float64) bool {
	if slices.Contains(it.diagonal, 0) {
		return false
	}
	var failed error
	hessian := func(dst, p []float64) {
		for j, v := range p {
			dst[j] = it.penalty(it.lambda, j) * v
		}
		if err := pass.Fused(ctx, it.Threads, dst, nil, it.B, p, func(int, []float64, []float64, []float64) {}); err != nil {
			failed = err
		}
	}
	jacobi := func(dst, r []float64) { floats.DivTo(dst, r, it.diagonal) }
	solution := make([]float64, len(x))
	m, d := it.B.Dims()
	cg := linalg.CG{Tol: iterativeTol, MaxIter: max(100, 10*min(m, d)), Preconditioner: jacobi}
	if _, err := cg.SolveOperator(ctx, solution, hessian, x); err != nil || failed != nil {
		return false
	}
	copy(x, solution)
	return true
}

func (it *iterative) Rank() int {
	if it.fallback != nil {
		return it.fallback.Rank()
	}
	return it.fullRank.Rank()
}

func (it *iterative) Release() {
	if it.fallback != nil {
		it.fallback.Release()
	}
}
