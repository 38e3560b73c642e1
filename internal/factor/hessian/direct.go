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

func newSymmetric(order int) symmetric {
	return symmetric{Rows: order, Cols: order, Stride: order, Data: scratch.Floats.Zeros(order * order)}
}

// factor returns the Cholesky factor of a plus a diagonal.
func (a symmetric) factor(ctx context.Context, threads int, diagonal func(j int) float64) (regular, error) {
	sum := blas64.General(a)
	sum.Data = scratch.Floats.Get(len(a.Data))
	copy(sum.Data, a.Data)
	for j := range a.Rows {
		sum.Data[j*(a.Stride+1)] += diagonal(j)
		if !(sum.Data[j*(a.Stride+1)] <= math.MaxFloat64) {
			return regular{General: sum}, errNonFinite
		}
	}
	return regular{General: sum, fullRank: fullRank(a.Rows)}, cholesky.Factor(ctx, threads, sum)
}

func (a *symmetric) release() {
	scratch.Floats.Put(a.Data)
	a.Data = nil
}

// newDirect factors the d × d Hessian.
func (s *System) newDirect(ctx context.Context, lambda float64) (Factor, error) {
	d, floor := len(s.Scale), choleskyCutoff*choleskyCutoff
	if s.Reduced {
		_, noise := gram.Reduction(d)
		floor = 2 * noise
	}
	if s.gram.Data == nil {
		s.gram = newSymmetric(d)
		if err := (gram.Rows{A: s.B}).AddTo(ctx, simd.Rows[float64](s.gram), s.Reduced, s.Threads); err != nil {
			return nil, err
		}
	}
	u, err := s.gram.factor(ctx, s.Threads, func(j int) float64 { return s.penalty(lambda, j) })
	// Dividing by A's spreads also shows a sketch that has nearly missed a column.
	if err == nil && u.measure(s.Spread) > floor {
		return u, nil
	}
	u.Release()
	switch {
	case s.Reduced && ctx.Err() == nil:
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
	u := regular{General: h, fullRank: fullRank(h.Rows)}
	err = cholesky.Factor(ctx, threads, h)
	if err == nil {
		least = u.measure(spread)
	} else if errors.Is(err, cholesky.ErrNotPositiveDefinite) {
		err = nil
	}
	return u, least, err
}

// regular is a Cholesky factor.
type regular struct {
	blas64.General
	fullRank
	condition float64
}

// measure estimates the condition, and returns the square of the least singular value, with
// the columns divided by their spreads. That is zero if the rank is in doubt.
func (u *regular) measure(spread []float64) float64 {
	least, greatest := cholesky.Extremes(u.General, spread)
	u.condition = max(1, greatest/least)
	if !(least*slices.Min(spread) > 10*rankCutoff) {
		return 0
	}
	return least * least
}

// Triangular is a Factor UᵀU.
type Triangular interface {
	// MulTransposed overwrites x with Uᵀx.
	MulTransposed(x []float64)
}

func (u regular) MulTransposed(x []float64) {
	for i, v := range slices.Backward(x) {
		x[i] = 0
		floats.AddScaled(x[i:], v, u.Data[i*u.Stride:][i:len(x)])
	}
}

func (u regular) Condition() float64 { return u.condition }

func (u regular) Solve(_ context.Context, x []float64) error {
	cholesky.Solve(u.General, x)
	return nil
}

func (u regular) Release() { scratch.Floats.Put(u.Data) }
