package cholesky

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// A Large is a factor U that may take long to read. Its methods are the package's functions, on
// several threads, and end soon after their context does.
type Large struct {
	U       blas64.General
	Threads int
}

// A factor of more than two panels is read a panel of rows at a time. Panels are counted from the last
// row, so what lies to the right of one's triangle is whole vectors. A task takes some rows or
// columns of that, and no sum crosses tasks.
const panelRows, panelTaskRows, panelTaskCols = 512, 64, 128

func isSmall(x []float64) bool { return len(x) <= 2*panelRows }

func firstPanel(order int) (rows int) { return (order-1)%panelRows + 1 }

// Solve overwrites x with (UᵀU)⁻¹x.
func (f Large) Solve(ctx context.Context, x []float64) error {
	return cmp.Or(f.SolveTransposed(ctx, x), f.SolveUpper(ctx, x))
}

// SolveTransposed overwrites x with U⁻ᵀx.
func (f Large) SolveTransposed(ctx context.Context, x []float64) error {
	if isSmall(x) {
		SolveTransposed(f.U, x)
		return nil
	}
	factors := make([]float64, panelRows)
	for first, end := 0, firstPanel(len(x)); first < len(x) && ctx.Err() == nil; first, end = end, end+panelRows {
		SolveTransposed(f.triangle(first, end), x[first:end])
		f.addRows(ctx, x, first, floats.ScaleTo(factors[:end-first], -1, x[first:end]))
	}
	return ctx.Err()
}

// SolveUpper overwrites x with U⁻¹x.
func (f Large) SolveUpper(ctx context.Context, x []float64) error {
	if isSmall(x) {
		SolveUpper(f.U, x)
		return nil
	}
	for end := len(x); end > 0 && ctx.Err() == nil; end -= panelRows {
		first := max(0, end-panelRows)
		floats.Sub(x[first:end], f.dots(ctx, first, end, x))
		SolveUpper(f.triangle(first, end), x[first:end])
	}
	return ctx.Err()
}

func (f Large) triangle(first, end int) blas64.General {
	return blas64.General(matrix(f.U).Block(first, first, end-first, end-first))
}

// addRows adds to sum what lies right of the triangle at first, each row times its factor.
func (f Large) addRows(ctx context.Context, sum []float64, first int, factors []float64) {
	end := first + len(factors)
	cols := parallel.RoundUp(1+(len(sum)-end)/parallel.Threads(f.Threads), panelTaskCols)
	zeros := scratch.Floats.Zeros(cols)
	defer scratch.Floats.Put(zeros)
	_ = parallel.For(ctx, f.Threads, parallel.Chunks(len(sum)-end, cols), func(task int) error { // only ctx can fail it
		j := end + task*cols
		simd.F64.AddRows(sum[j:], matrix(f.U).Block(first, j, len(factors), min(cols, len(sum)-j)), zeros, factors)
		return nil
	})
}

// dots returns the products of x with what lies right of a triangle.
func (f Large) dots(ctx context.Context, first, end int, x []float64) []float64 {
	z := make([]float64, end-first)
	if end == len(x) {
		return z
	}
	zeros := scratch.Floats.Zeros(len(x) - end)
	defer scratch.Floats.Put(zeros)
	_ = parallel.For(ctx, f.Threads, parallel.Chunks(len(z), panelTaskRows), func(task int) error { // only ctx can fail it
		z := z[task*panelTaskRows : min((task+1)*panelTaskRows, len(z))]
		simd.F64.Dots(z, matrix(f.U).Block(first+task*panelTaskRows, end, len(z), len(x)-end), zeros, x[end:])
		return nil
	})
	return z
}
