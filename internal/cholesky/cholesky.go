// Package cholesky factors A = UᵀU in place, in the upper triangle of a row-major
// matrix. It neither reads nor writes the lower triangle.
package cholesky

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/gemm"
	"github.com/sketchopt/sketchopt/internal/simd"
	"github.com/sketchopt/sketchopt/internal/view"
)

// ErrNotPositiveDefinite is exported by linalg.
var ErrNotPositiveDefinite = errors.New("matrix is not positive definite")

type matrix = simd.Rows[float64]

// A step takes a multiple of minStep rows, which is whole tiles on every CPU.
const minStep, maxStep = 16, 192

// factorBlocks is the right-looking method. With A = [B C; Cᵀ D], it factors
// B = UᵀU, solves V = U⁻ᵀC, and goes on with D − VᵀV.
func factorBlocks(ctx context.Context, threads int, a matrix) error {
	for a.Rows > 2*minStep {
		size := min(maxStep, max(minStep, a.Rows/4/minStep*minStep))
		rest := a.Rows - size
		u, v := a.Block(0, 0, size, size), a.Block(0, size, size, rest)
		if err := factorBlocks(ctx, threads, u); err != nil {
			return err
		}
		if err := solveTransposed(ctx, threads, u, v); err != nil {
			return err
		}
		a = a.Block(size, size, rest, rest)
		update := gemm.Gram[float64](view.Dense(v), threads)
		update.Alpha = -1
		if err := update.AddTo(ctx, a); err != nil {
			return err
		}
	}
	return factorRows(a)
}

func factorRows(a matrix) error {
	for i := range a.Rows {
		row := a.Row(i)[i:]
		for k := range i {
			above := a.Row(k)[i:]
			floats.AddScaled(row, -above[0], above)
		}
		if !usablePivot(row[0]) {
			return ErrNotPositiveDefinite
		}
		row[0] = math.Sqrt(row[0])
		floats.Scale(1/row[0], row[1:])
	}
	return nil
}

// usablePivot also refuses NaN and infinity, one of which any such element of A
// leaves in a pivot.
func usablePivot(p float64) bool { return p > 0 && p <= math.MaxFloat64 }
