package pass

import (
	"context"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// eachPart runs task on the parts of a, as in parallel.Sum. Each has a sum of that length,
// and with none no part waits for another. A task may stop short when ctx is done.
func eachPart(ctx context.Context, threads int, a *view.View, length int, task func(part view.Block, awaitTurn func())) error {
	rows, cols := a.Dims()
	size := partRows(a, length)
	parts := parallel.Chunks(rows, size)
	if parts == 1 && ctx.Err() == nil { // setting up the turns would outlast a tiny pass
		return parallel.Catch(func() error {
			task(view.Block{Rows: rows, Cols: cols}, func() {})
			return ctx.Err()
		})
	}
	run := func(_, i int, awaitTurn func()) error {
		task(view.Block{Row: i * size, Rows: min(size, rows-i*size), Cols: cols}, awaitTurn)
		return ctx.Err()
	}
	if length == 0 {
		return parallel.For(ctx, threads, parts, func(i int) error { return run(0, i, func() {}) })
	}
	return parallel.Sum(ctx, threads, 1, parts, run)
}

// partRows makes a sparse part large enough to afford a sum of that length.
func partRows(a *view.View, length int) int {
	const (
		blocksInPart                      = 64
		leastParts, amortizing            = 16, 1024
		rowWork, partWork, workPerElement = 16, 1 << 18, 4 // an entry's is one
	)
	rows, cols := a.Dims()
	if !a.IsSparse() {
		// A part begins and ends with work on whole vectors, which a few hundred wide rows do not repay.
		return max(blocksInPart*blockRows(cols), min(rows/leastParts, amortizing)&^3)
	}
	parts := max(1, (a.Entries()+rowWork*rows)/max(partWork, workPerElement*length))
	return max(1, parallel.Chunks(rows, parts))
}
