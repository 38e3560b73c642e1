package cholesky

import (
	"context"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// A factor of more than two panels is read a panel of rows at a time, by several threads. A task
// takes some rows or columns of a panel, and no sum crosses tasks.
const panelRows, panelTaskRows, panelTaskCols = 512, 64, 128

// SolveOn is Solve on that many threads, and ends soon after ctx does.
func SolveOn(ctx context.Context, threads int, u blas64.General, x []float64) error {
	n := len(x)
	if n <= 2*panelRows {
		Solve(u, x)
		return nil
	}
	p := panels{u: matrix(u), order: n, threads: threads, zeros: scratch.Floats.Zeros(n)}
	defer scratch.Floats.Put(p.zeros)
	var space [panelRows]float64
	for first, end := 0, p.firstEnd(); first < n; first, end = end, end+panelRows {
		SolveTransposed(p.triangle(first, end), x[first:end])
		if err := p.addRows(ctx, x, first, floats.ScaleTo(space[:end-first], -1, x[first:end])); err != nil {
			return err
		}
	}
	for end := n; end > 0; end -= panelRows {
		first := max(0, end-panelRows)
		if err := p.dots(ctx, space[:end-first], first, x); err != nil {
			return err
		}
		floats.Sub(x[first:end], space[:end-first])
		SolveUpper(p.triangle(first, end), x[first:end])
	}
	return nil
}

// panels multiplies by what lies to the right of a panel's triangle. Panels are counted from the
// last row, so that is whole vectors.
type panels struct {
	u              matrix
	order, threads int
	zeros          []float64
}

func (p panels) firstEnd() int { return (p.order-1)%panelRows + 1 }

func (p panels) triangle(first, end int) blas64.General {
	return blas64.General(p.u.Block(first, first, end-first, end-first))
}

// addRows adds to sum each row of the panel at first, times its factor.
func (p panels) addRows(ctx context.Context, sum []float64, first int, factors []float64) error {
	end := first + len(factors)
	cols := parallel.RoundUp(1+(p.order-end-1)/parallel.Threads(p.threads), panelTaskCols)
	return parallel.For(ctx, p.threads, parallel.Chunks(p.order-end, max(1, cols)), func(task int) error {
		j := end + task*cols
		simd.F64.AddRows(sum[j:], p.u.Block(first, j, len(factors), min(cols, p.order-j)), p.zeros, factors)
		return nil
	})
}

// dots sets z to the products of x with the rows of the panel at first.
func (p panels) dots(ctx context.Context, z []float64, first int, x []float64) error {
	end := first + len(z)
	if end == p.order {
		clear(z)
		return nil
	}
	return parallel.For(ctx, p.threads, parallel.Chunks(len(z), panelTaskRows), func(task int) error {
		z := z[task*panelTaskRows : min((task+1)*panelTaskRows, len(z))]
		simd.F64.Dots(z, p.u.Block(first+task*panelTaskRows, end, len(z), p.order-end), p.zeros, x[end:])
		return nil
	})
}
