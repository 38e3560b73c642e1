package worker

import (
	"context"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/linalg"
)

// A block is some of the rows that a request names.
type block struct {
	linalg.RowBlock
	// first is the number of the block's first row in the source, unless it is a sample.
	first int
	// a is the features, standardised.
	a *view.View
	// folds has each row's, if the request has any and is not for a sample.
	folds []int
}

// target returns the standardised targets, as a column.
func (b *block) target(r wire.Request) *view.View {
	d := len(r.Shift) - 1
	return view.Dense(simd.Rows[float64]{Rows: len(b.Targets), Cols: 1, Stride: 1, Data: b.Targets}).Standardized(r.Shift[d:], r.Scale[d:])
}

// scan visits the rows that a request names.
func (w *Worker) scan(ctx context.Context, r wire.Request, visit func(block) error) error {
	space := scratch.Floats.Get(2 * simd.F64.Padded(w.cols()))
	defer scratch.Floats.Put(space)
	shift, scale := r.Frame(r.Shift, r.Scale)
	return r.Scan(ctx, w.job.Rows, r.First, r.End, func(b linalg.RowBlock, folds []int, first int) (err error) {
		rows, skip := len(b.Targets), -first%max(1, r.Every)
		if skip < 0 {
			skip += r.Every
		}
		if rows <= skip {
			return nil
		}
		b, err = w.shown(b, first)
		if err != nil {
			return err
		}
		if r.Every > 1 {
			b, folds = sample(b, skip, min(r.Every, rows)), nil
			defer scratch.Floats.Put(b.Targets)
			defer scratch.Floats.Put(b.Weights)
			defer scratch.Floats.Put(b.Offsets)
		}
		if len(r.Joint) > 0 {
			b.Weights, err = w.classWeights(ctx, b, r.Joint, r.Class)
			defer scratch.Floats.Put(b.Weights)
		}
		if err != nil {
			return err
		}
		a := view.Of(b.Features).StandardizedIn(space, shift, scale).ForWeights(b.Weights)
		b.Features = r.Features(b.Features)
		return visit(block{RowBlock: b, first: first, a: a, folds: folds})
	})
}

// shown returns a block as the job has the worker see it.
func (w *Worker) shown(b linalg.RowBlock, first int) (_ linalg.RowBlock, err error) {
	if w.squared {
		b, err = rowset.LessOffsets(b, first)
	}
	switch {
	case w.job.Targets > 0 && (b.AllTargets == nil || rowset.Targets(b) != w.job.Targets):
		return b, fault.Input("the block at row %d does not have %d targets, as the first has", first, w.job.Targets)
	case w.job.Targets > 0:
		b.Features = b.AllTargets
	case len(w.job.Columns) > 0:
		b.Features = view.Of(b.Features).Select(w.job.Columns)
	}
	return b, err
}

// inRuns has some work done on runs of a block's rows, on all the threads. What each returns is called in their order.
func (w *Worker) inRuns(ctx context.Context, b block, work func(first, end int) (finish func())) error {
	const runRows = 1 << 15
	rows := len(b.Targets)
	return parallel.Sum(ctx, w.job.Threads, 1, parallel.Chunks(rows, runRows), func(_, run int, awaitTurn func()) error {
		finish := work(run*runRows, min(rows, (run+1)*runRows))
		awaitTurn()
		finish()
		return nil
	})
}

// sample returns every step-th row of a block, from row skip on, with the one target and no labels. Its vectors are in scratch space.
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
	return linalg.RowBlock{Features: view.Of(b.Features).Slice(skip, len(b.Targets)).Every(step), Targets: every(b.Targets), Weights: every(b.Weights), Offsets: every(b.Offsets)}
}
