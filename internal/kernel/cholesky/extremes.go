package cholesky

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
)

// Extremes estimates the least and the greatest singular value of U, with column j divided
// by spread[j]. Each errs toward the middle, seldom by more than a factor of 2. They mean nothing
// if ctx is done.
func (f Large) Extremes(ctx context.Context, spread []float64) (least, greatest float64) {
	space := scratch.Floats.Get(2 * len(spread))
	defer scratch.Floats.Put(space)
	x, spare := space[:len(spread)], space[len(spread):]
	direct := Dominant(x, func(factor float64) {
		for j, s := range spread {
			x[j] = x[j] * factor / s
		}
		mul(ctx, spare, f.U, x)
		for j, s := range spread {
			x[j] = spare[j] / s
		}
	})
	return f.Least(ctx, spread), math.Sqrt(direct)
}

// Least is the first of the Extremes.
func (f Large) Least(ctx context.Context, spread []float64) float64 {
	x := scratch.Floats.Get(len(spread))
	defer scratch.Floats.Put(x)
	return 1 / math.Sqrt(Dominant(x, func(factor float64) {
		for j, s := range spread {
			x[j] = x[j] * factor * s
		}
		_ = f.Solve(ctx, x)
		floats.Mul(x, spread)
	}))
}

// Dominant estimates the greatest eigenvalue of an operator, which apply takes to factor·x, by
// the power method. Its start has no pattern that a matrix is likely to share.
func Dominant(x []float64, apply func(factor float64)) float64 {
	const steps, golden = 3, 0x9e3779b97f4a7c15
	for j := range x {
		word := uint64(j+1) * golden
		x[j] = float64(int64((word ^ word>>29) * golden))
	}
	for range steps {
		apply(1 / norm(x))
	}
	return norm(x)
}

// norm pays for scaling only if the squares overflow or underflow.
func norm(x []float64) float64 {
	const extreme = 1e250
	var squares float64
	for _, v := range x {
		squares += v * v
	}
	if squares > 1/extreme && squares < extreme {
		return math.Sqrt(squares)
	}
	return floats.Norm(x, 2)
}
