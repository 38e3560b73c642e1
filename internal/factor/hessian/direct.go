package hessian

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/cholesky"
	"github.com/sketchopt/sketchopt/internal/kernel/gram"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

const (
	rankCutoff = qr.RankCutoff
	// Cholesky is trusted down to this singular value of the equilibrated sketch.
	// The rounding of a Gram matrix alone leaves about 1e-7.
	choleskyCutoff = 1e-6
)

// symmetric is the upper triangle of a matrix, in scratch space.
type symmetric blas64.General

func newSymmetric(ctx context.Context, order int) (a symmetric, err error) {
	a = symmetric{Rows: order, Cols: order, Stride: order}
	a.Data, err = scratch.Floats.ZerosUntil(ctx, order*order)
	return a, err
}

// factor returns the Cholesky factor of a plus a diagonal.
func (a symmetric) factor(ctx context.Context, threads int, diagonal func(j int) float64) (_ regular, err error) {
	sum := blas64.General(a)
	sum.Data, err = scratch.Floats.CloneUntil(ctx, a.Data)
	if err != nil {
		return regular{}, err
	}
	for j := range a.Rows {
		sum.Data[j*(a.Stride+1)] += diagonal(j)
		if !(sum.Data[j*(a.Stride+1)] <= math.MaxFloat64) {
			return newRegular(sum, threads), errNonFinite
		}
	}
	return newRegular(sum, threads), cholesky.Factor(ctx, threads, sum)
}

func (a *symmetric) release() {
	scratch.Floats.Put(a.Data)
	a.Data = nil
}

// newDirect factors the d × d Hessian.
func (s *System) newDirect(ctx context.Context, lambda float64) (_ Factor, err error) {
	d, floor := len(s.Scale), choleskyCutoff*choleskyCutoff
	if s.Reduced {
		_, noise := gram.Reduction(d)
		floor = 2 * noise
	}
	if s.gram.Data == nil {
		s.gram, err = newSymmetric(ctx, d)
		if err == nil {
			err = gram.Rows{A: s.B}.AddTo(ctx, simd.Rows[float64](s.gram), s.Reduced, s.Threads)
		}
		if err != nil {
			return nil, err
		}
	}
	u, err := s.gram.factor(ctx, s.Threads, func(j int) float64 { return s.penalty(lambda, j) })
	// Dividing by A's spreads also shows a sketch that has nearly missed a column.
	if err == nil && u.measure(ctx, s.Spread) > floor && ctx.Err() == nil {
		return u, nil
	}
	u.Release()
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case s.Reduced:
		s.Reduced = false
		s.gram.release()
		return s.newDirect(ctx, lambda)
	case err != nil && !errors.Is(err, cholesky.ErrNotPositiveDefinite):
		return nil, err
	}
	return s.newRepaired(ctx, lambda)
}

// Cholesky factors a Hessian in place, and takes over its scratch space. least is its least
// eigenvalue once it is divided by the spreads, or zero if it is as good as singular.
func Cholesky(ctx context.Context, threads int, h blas64.General, spread []float64) (f Factor, least float64, err error) {
	u := newRegular(h, threads)
	err = cholesky.Factor(ctx, threads, h)
	if err == nil {
		least, err = u.measure(ctx, spread), ctx.Err()
	} else if errors.Is(err, cholesky.ErrNotPositiveDefinite) {
		err = nil
	}
	return u, least, err
}

// regular is a Cholesky factor.
type regular struct {
	factor cholesky.Large
	fullRank
	condition float64
}

func newRegular(u blas64.General, threads int) regular {
	return regular{factor: cholesky.Large{U: u, Threads: threads}, fullRank: fullRank(u.Rows)}
}

// measure estimates the condition, and returns the square of the least singular value, with
// the columns divided by their spreads. That is zero if the rank is in doubt.
func (u *regular) measure(ctx context.Context, spread []float64) float64 {
	least, greatest := u.factor.Extremes(ctx, spread)
	u.condition = max(1, greatest/least)
	if !(least*slices.Min(spread) > 10*rankCutoff) {
		return 0
	}
	return least * least
}

// Triangular is a Factor UᵀU.
type Triangular interface {
	// MulTransposed overwrites x with Uᵀx, unless ctx is done.
	MulTransposed(ctx context.Context, x []float64)
}

func (u regular) MulTransposed(ctx context.Context, x []float64) {
	for i := len(x) - 1; i >= 0 && ctx.Err() == nil; i-- {
		v := x[i]
		x[i] = 0
		floats.AddScaled(x[i:], v, simd.Rows[float64](u.factor.U).Row(i)[i:])
	}
}

func (u regular) Condition() float64 { return u.condition }

func (u regular) Solve(ctx context.Context, x []float64) error { return u.factor.Solve(ctx, x) }

func (u regular) Release() { scratch.Floats.Put(u.factor.U.Data) }
