package hessian

import (
	"context"
	"math"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchopt/sketchopt/internal/kernel/cholesky"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// A Partial is the Cholesky factor of those columns that do not depend on earlier ones. Its
// solutions are zero in the others.
type Partial struct {
	Factor
	// Dependent lists the others, less those that are empty by themselves.
	Dependent []int
	// Least is the least eigenvalue of the columns that are left, over their spreads.
	Least float64

	u       blas64.General
	dropped []int
}

// Semidefinite factors a Hessian in place, and takes over its scratch space. It drops a column
// whose pivot is under a share of its squared spread, or whose norm is under empty.
func Semidefinite(ctx context.Context, threads int, h blas64.General, spread []float64, share, empty float64) (p Partial, err error) {
	floors, isEmpty, units := make([]float64, h.Rows), make([]bool, h.Rows), make([]float64, h.Rows)
	for j, v := range spread {
		floors[j] = max(share*v*v, empty*empty)
		isEmpty[j], units[j] = h.Data[j*(h.Stride+1)] <= floors[j], v
		if isEmpty[j] {
			units[j] = 1
		}
	}
	p = Partial{Factor: newRegular(h, threads), u: h}
	p.dropped, err = cholesky.FactorDropping(ctx, threads, h, floors)
	if err != nil {
		return p, err
	}
	for _, j := range p.dropped {
		if !isEmpty[j] {
			p.Dependent = append(p.Dependent, j)
		}
	}
	least, _ := cholesky.Large{U: h, Threads: threads}.Extremes(ctx, units)
	p.Least = math.Min(least*least, 1)
	return p, ctx.Err()
}

// WithNullSpace returns the factor of least-norm solutions, for a system with no penalty whose
// B is still to be set. The partial factor is of no more use.
func (p Partial) WithNullSpace(ctx context.Context, s *System) (Factor, error) {
	root := simd.Rows[float64](p.u)
	for i := 0; i < root.Rows && ctx.Err() == nil; i++ {
		clear(root.Row(i)[:i])
	}
	for _, i := range p.dropped {
		clear(root.Row(i))
	}
	s.B = view.Dense(root)
	return s.newRepaired(ctx, 0)
}
