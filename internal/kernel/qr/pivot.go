package qr

import (
	"context"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/gemm"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// Pivoted is a triangular factor whose first Rank columns span the others, to within a cutoff.
type Pivoted struct {
	R matrix
	// Columns[k] is the column of the matrix that is column k of R.
	Columns []int
	Rank    int
}

// Whole returns t as a factor of full rank, in t's own memory.
func (t *Triangle) Whole() Pivoted {
	return Pivoted{R: t.r, Columns: parallel.Indices(t.r.Cols), Rank: t.r.Cols}
}

// Pivot leads with the columns that QR with column pivoting would take before its diagonal
// fell to the cutoff. It does not change t.
//
// The Cholesky factor of RᵀR has the same pivots, and is found by products. It sees only the
// first few digits, so it is taken again of the block that is left.
func (t *Triangle) Pivot(ctx context.Context, cutoff float64) (Pivoted, error) {
	p, d := t.Whole(), t.r.Cols
	data, err := scratch.Floats.CloneUntil(ctx, p.R.Data)
	if err != nil {
		return p, err
	}
	p.R.Data, p.Rank = data, 0
	space, err := Square(ctx, d)
	if err != nil {
		return p, err
	}
	for p.Rank < d {
		rest := d - p.Rank
		gram := square(rest, space.Data[:rest*rest])
		if err := addGram(ctx, t.Threads, gram, p.R.Block(p.Rank, p.Rank, rest, rest)); err != nil {
			return p, err
		}
		weak, err := weakColumns(ctx, t.Threads, gram, cutoff)
		if err != nil || len(weak) == rest {
			return p, err
		}
		if err := p.postpone(ctx, t.Threads, weak, space.Data); err != nil {
			return p, err
		}
		p.Rank = d - len(weak)
		clear(space.Data[:len(weak)*len(weak)])
	}
	return p, nil
}

// addGram adds the upper triangle of RᵀR to dst, and skips the zeros under R's diagonal.
func addGram(ctx context.Context, threads int, dst, r matrix) error {
	for i := 0; i < r.Rows; i += blockRows {
		rest := r.Rows - i
		rows := view.Dense(r.Block(i, i, min(blockRows, rest), rest))
		if err := gemm.Gram[float64](rows, threads).AddTo(ctx, dst.Block(i, i, rest, rest)); err != nil {
			return err
		}
	}
	return nil
}

// postpone moves the weak columns, which count from the rank, to the end. The others keep
// their order, so only the weak columns' own rows need to be folded back into the triangle.
func (p Pivoted) postpone(ctx context.Context, threads int, weak []int, space []float64) error {
	if len(weak) == 0 {
		return nil
	}
	d, rest := p.R.Cols, p.R.Cols-p.Rank
	order := append(others(rest, weak), weak...)
	gather(p.Columns[p.Rank:], slices.Clone(p.Columns[p.Rank:]), order)
	tail := func(i int) []float64 { return p.R.Row(i)[p.Rank:] }

	moved := matrix{Rows: len(weak), Cols: rest, Stride: rest, Data: space}
	for k, i := range weak {
		gather(moved.Row(k), tail(p.Rank+i), order)
	}
	row := make([]float64, rest)
	for i := 0; i < d && ctx.Err() == nil; i++ {
		switch {
		case i < p.Rank:
			copy(row, tail(i))
		case i < d-len(weak):
			copy(row, tail(p.Rank+order[i-p.Rank]))
		default:
			clear(row)
		}
		gather(tail(i), row, order)
	}
	trailing := Triangle{r: p.R.Block(p.Rank, p.Rank, rest, rest), Threads: threads}
	return trailing.Add(ctx, view.Dense(moved))
}

// gather sets dst[k] = src[picks[k]].
func gather[T any](dst, src []T, picks []int) {
	for k, i := range picks {
		dst[k] = src[i]
	}
}

// others returns the numbers under n that are not in a sorted list.
func others(n int, sorted []int) []int {
	return slices.DeleteFunc(parallel.Indices(n), func(i int) bool {
		_, found := slices.BinarySearch(sorted, i)
		return found
	})
}
