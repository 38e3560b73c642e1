package worker

import (
	"context"

	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/parallel"
	"github.com/sketchopt/sketchopt/internal/scratch"
	"github.com/sketchopt/sketchopt/internal/simd"
	"github.com/sketchopt/sketchopt/internal/view"
	"github.com/sketchopt/sketchopt/internal/wire"
	"github.com/sketchopt/sketchopt/linalg"
)

// A block is some of the rows that a request names.
type block struct {
	linalg.RowBlock
	// first is the number of the block's first row in the source, unless it is a sample.
	first int
	// a is the features, standardised.
	a *view.View
}

// target returns the standardised targets, as a column.
func (b block) target(r wire.Request) *view.View {
	d := len(r.Shift) - 1
	return view.Dense(simd.Rows[float64]{Rows: len(b.Targets), Cols: 1, Stride: 1, Data: b.Targets}).Standardized(r.Shift[d:], r.Scale[d:])
}

// scan visits the rows that a request names, and checks that the source gave them all.
func (w *Worker) scan(ctx context.Context, r wire.Request, visit func(block) error) error {
	_, d := w.job.Rows.Dims()
	next, space := r.First, scratch.Floats.Get(2*simd.F64.Padded(d))
	defer scratch.Floats.Put(space)
	err := w.job.Rows.Scan(ctx, r.First, r.End, func(b linalg.RowBlock) error {
		first := next
		rows, cols := b.Features.Dims()
		if next += rows; cols != d || len(b.Targets) != rows || b.Weights != nil && len(b.Weights) != rows || next > r.End {
			return fault.Input("the block at row %d is %d × %d with %d targets and %d weights; want %d columns, a target and any weight a row, and no row from %d on",
				first, rows, cols, len(b.Targets), len(b.Weights), d, r.End)
		}
		skip := -first % max(1, r.Every)
		if skip < 0 {
			skip += r.Every
		}
		if rows <= skip {
			return nil
		}
		if r.Every > 1 {
			b = sample(b, skip, min(r.Every, rows))
			defer scratch.Floats.Put(b.Targets)
			defer scratch.Floats.Put(b.Weights)
		}
		return visit(block{RowBlock: b, first: first, a: view.Of(b.Features).StandardizedIn(space, r.Shift, r.Scale).ForWeights(b.Weights)})
	})
	if err == nil && next < r.End {
		return fault.Input("the row source ended at row %d, short of row %d", next, r.End)
	}
	return err
}

// sample returns every step-th row of a block, from row skip on. Its vectors are in scratch space.
func sample(b linalg.RowBlock, skip, step int) linalg.RowBlock {
	every := func(x []float64) []float64 {
		if x == nil {
			return nil
		}
		picked := scratch.Floats.Get(parallel.Chunks(len(x)-skip, step))
		for k := range picked {
			picked[k] = x[skip+k*step]
		}
		return picked
	}
	return linalg.RowBlock{Features: view.Of(b.Features).Slice(skip, len(b.Targets)).Every(step), Targets: every(b.Targets), Weights: every(b.Weights)}
}
