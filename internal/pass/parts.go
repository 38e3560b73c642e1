package pass

import (
	"context"

	"github.com/sketchopt/sketchopt/internal/parallel"
	"github.com/sketchopt/sketchopt/internal/view"
)

// A partTask works on some rows. It calls awaitTurn before it adds to a shared sum.
type partTask func(part view.Block, awaitTurn func())

// inParts runs task on parts of a that have that many rows, as in parallel.Sum. A task may
// stop short when ctx is done.
func inParts(ctx context.Context, threads int, a *view.View, size int, task partTask) error {
	rows, cols := a.Dims()
	if 0 < rows && rows <= size && ctx.Err() == nil { // setting up the turns would outlast a tiny pass
		return parallel.Catch(func() error {
			task(view.Block{Rows: rows, Cols: cols}, func() {})
			return ctx.Err()
		})
	}
	return parallel.Sum(ctx, threads, 1, parallel.Chunks(rows, size), func(_, i int, awaitTurn func()) error {
		task(view.Block{Row: i * size, Rows: min(size, rows-i*size), Cols: cols}, awaitTurn)
		return ctx.Err()
	})
}

// eachPart runs task on the parts of a dense view.
func eachPart(ctx context.Context, threads int, a *view.View, task partTask) error {
	const blocksInPart = 64
	_, cols := a.Dims()
	return inParts(ctx, threads, a, blocksInPart*blockRows(cols), task)
}

// eachSparsePart runs task on the parts of a sparse view. They are large enough for each
// to afford a sum of that length.
func eachSparsePart(ctx context.Context, threads int, a *view.View, length int, task partTask) error {
	const rowWork, partWork, workPerElement = 16, 1 << 18, 4 // an entry's is one
	rows, _ := a.Dims()
	parts := max(1, (a.Entries()+rowWork*rows)/max(partWork, workPerElement*length))
	return inParts(ctx, threads, a, max(1, parallel.Chunks(rows, parts)), task)
}
