package qr

import (
	"context"
	"sync"

	"github.com/sketchopt/sketchopt/internal/parallel"
	"github.com/sketchopt/sketchopt/internal/view"
)

// addBlocks adds the rows of a to r, block by block. Eliminating a panel touches only
// that panel's rows of r, so blocks can follow each other down r on several threads,
// and give the bits that they would on one.
func addBlocks(ctx context.Context, threads int, r matrix, a *view.View) error {
	rows, cols := a.Dims()
	if rows == 0 {
		return ctx.Err()
	}
	size := roundUp(parallel.Chunks(rows, parallel.Chunks(rows, blockRows)), rowUnit)
	panels := parallel.Chunks(cols, panelCols)
	order := newTurns(panels)
	// The first panel is about 2/panels of a block's work, and takes one block at a time.
	threads = min(threads, max(1, panels/2))
	return parallel.For(ctx, threads, parallel.Chunks(rows, size), func(i int) error {
		panel := 0
		defer func() {
			// Later blocks wait for this one, even if it fails.
			for ; panel < panels; panel++ {
				order.await(panel, i)
				order.pass(panel)
			}
		}()
		b := newBlock(min(size, rows-i*size), cols)
		defer b.release()
		b.read(a, i*size)
		for ; panel < panels && ctx.Err() == nil; panel++ {
			order.await(panel, i)
			b.eliminate(r, panel*panelCols)
			order.pass(panel)
		}
		return ctx.Err()
	})
}

// turns lets blocks at each panel one by one, in order.
type turns struct {
	mu     sync.Mutex
	passed sync.Cond
	next   []int
}

func newTurns(panels int) *turns {
	t := &turns{next: make([]int, panels)}
	t.passed.L = &t.mu
	return t
}

func (t *turns) await(panel, block int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for t.next[panel] < block {
		t.passed.Wait()
	}
}

func (t *turns) pass(panel int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.next[panel]++
	t.passed.Broadcast()
}
