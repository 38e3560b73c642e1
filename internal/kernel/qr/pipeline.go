package qr

import (
	"context"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// addBlocks adds the rows of a to r, block by block. Eliminating a panel touches only
// that panel's rows of r, so blocks can follow each other down r on several threads,
// and give the bits that they would on one.
func addBlocks(ctx context.Context, threads int, r matrix, a *view.View) error {
	rows, cols := a.Dims()
	if rows == 0 {
		return ctx.Err()
	}
	size := parallel.RoundUp(parallel.Chunks(rows, parallel.Chunks(rows, blockRows)), rowUnit)
	panels := parallel.Chunks(cols, panelCols)
	order := parallel.NewTurns(panels)
	// The first panel is about 2/panels of a block's work, and takes one block at a time.
	threads = min(threads, max(1, panels/2))
	return parallel.For(ctx, threads, parallel.Chunks(rows, size), func(i int) error {
		panel := 0
		defer func() {
			// Later blocks wait for this one, even if it fails.
			for ; panel < panels; panel++ {
				order.Pass(panel, i)
			}
		}()
		b := newBlock(min(size, rows-i*size), cols)
		defer b.release()
		b.read(a, i*size)
		for skipped := b.leadingZeros(cols) / panelCols; panel < panels && ctx.Err() == nil; panel++ {
			order.Await(panel, i)
			if panel >= skipped {
				b.eliminate(r, panel*panelCols)
			}
			order.Pass(panel, i)
		}
		return ctx.Err()
	})
}
