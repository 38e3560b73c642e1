package rowset

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/linalg"
)

// Collect copies some rows into memory. They are sparse if the first of them are.
func Collect(ctx context.Context, source linalg.RowSource, first, end, threads int) (linalg.RowBlock, error) {
	return collect(ctx, source, first, end, threads, 0)
}

// collect makes room at once for that many sparse entries.
func collect(ctx context.Context, source linalg.RowSource, first, end, threads, entries int) (linalg.RowBlock, error) {
	_, cols := source.Dims()
	var (
		all    linalg.RowBlock
		dense  *mat.Dense
		sparse = csr{starts: []int{0}, columns: make([]int, 0, entries), values: make([]float64, 0, entries)}
	)
	err := Scan(ctx, source, first, end, func(b linalg.RowBlock, start int) error {
		a := view.Of(b.Features)
		if start == first && !a.IsPlainCSR() {
			if err := memory.Check(fmt.Sprintf("a copy of %d rows", end-first), float64(end-first)*float64(cols)); err != nil {
				return err
			}
			dense = mat.NewDense(end-first, cols, nil)
		}
		if err := copyTargets(ctx, &all, end-first, b, start-first, threads); err != nil {
			return err
		}
		if dense == nil {
			sparse.add(a)
			return ctx.Err()
		}
		return pass.EachRow(ctx, threads, a, func(i int, row []float64) { dense.SetRow(start-first+i, row) })
	})
	all.Features = dense
	if err == nil && dense == nil {
		all.Features, err = linalg.NewCSR(end-first, cols, sparse.starts, sparse.columns, sparse.values)
	}
	return all, err
}

// copyTargets copies all but the features of a block to dst, which is to have that many rows, from row at on.
func copyTargets(ctx context.Context, dst *linalg.RowBlock, rows int, b linalg.RowBlock, at, threads int) error {
	for _, v := range vectors {
		to, from := v.of(dst), *v.of(&b)
		if from == nil {
			continue
		}
		if *to == nil {
			*to = slices.Repeat([]float64{v.usual}, rows)
		}
		copy((*to)[at:], from)
	}
	if b.AllTargets == nil {
		return nil
	}
	if dst.AllTargets == nil {
		if err := memory.Check(fmt.Sprintf("a copy of the targets of %d rows", rows), float64(rows)*float64(widthOf(b))); err != nil {
			return err
		}
		dst.AllTargets = mat.NewDense(rows, widthOf(b), nil)
	}
	all := dst.AllTargets.(*mat.Dense)
	return pass.EachRow(ctx, threads, view.Of(b.AllTargets), func(i int, row []float64) { all.SetRow(at+i, row) })
}

type csr struct {
	starts, columns []int
	values          []float64
}

func (m *csr) add(a *view.View) {
	rows, cols := a.Dims()
	if !a.IsPlainCSR() {
		a = view.Of(mat.DenseCopyOf(a)) // Nonzeros would ignore a shift and a scale
	}
	for i := range rows {
		columns, values := a.Nonzeros(i, 0, cols)
		m.columns, m.values = append(m.columns, columns...), append(m.values, values...)
		m.starts = append(m.starts, len(m.values))
	}
}

// Scan is source.Scan, and checks that the source keeps its word. It tells visit the number
// of each block's first row.
func Scan(ctx context.Context, source linalg.RowSource, first, end int, visit func(b linalg.RowBlock, first int) error) error {
	_, d := source.Dims()
	next, targets, hasFolds := first, 0, false
	err := source.Scan(ctx, first, end, func(b linalg.RowBlock) error {
		if b.Features == nil {
			return fault.Input("the block at row %d has no features", next)
		}
		start := next
		rows, cols := b.Features.Dims()
		next += rows
		if cols != d || next > end {
			return fault.Input("the block at row %d is %d × %d; want %d columns, and no row from %d on", start, rows, cols, d, end)
		}
		if err := b.Validate(); err != nil {
			return fault.Input("in the block at row %d, %w", start, err)
		}
		switch {
		case rows == 0:
			return nil
		case start == first:
			targets, hasFolds = widthOf(b), b.Folds != nil
		case widthOf(b) != targets:
			return fault.Input("the block at row %d has %d columns in AllTargets, but that at row %d has %d", start, widthOf(b), first, targets)
		case (b.Folds != nil) != hasFolds:
			return fault.Input("only one of the blocks at rows %d and %d has Folds", first, start)
		}
		return visit(b, start)
	})
	if err == nil && next < end {
		return fault.Input("the row source ended at row %d, short of row %d", next, end)
	}
	return err
}
