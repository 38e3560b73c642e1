package dataset

import (
	"cmp"
	"context"
	"sync"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/ingest/format/npy"
	"github.com/sketchopt/sketchopt/linalg"
)

// scanFetched fetches each block while the one before it is visited.
func (n *npyRows) scanFetched(ctx context.Context, first, end int, visit func(linalg.RowBlock) error) error {
	most := n.rowsIn(fetchedBlockBytes)
	size := min(most, end-first) * n.Cols * n.Size()
	spaces := [2][]byte{scratch.Bytes.Get(size)}
	defer scratch.Bytes.Put(spaces[0])
	if first/most != (end-1)/most {
		spaces[1] = scratch.Bytes.Get(size)
		defer scratch.Bytes.Put(spaces[1])
	}

	ctx, cancel := context.WithCancel(ctx)
	var fetcher sync.WaitGroup
	defer fetcher.Wait()
	defer cancel()
	// With no buffer, a block is taken only when the space of the one before is free.
	blocks := make(chan npy.Block)
	var failure error
	visited := first
	fetcher.Go(func() {
		defer close(blocks)
		failure = parallel.Catch(func() error {
			for k := 0; first < end; k++ {
				// Blocks end at the same rows in every Scan, which lets a Storage cache them.
				b := n.BlockIn(spaces[k%2], min(most-first%most, end-first))
				if err := n.Fill(ctx, b, first, n.reader(ctx)); err != nil {
					return err
				}
				select {
				case blocks <- b:
					first += b.Rows
				case <-ctx.Done():
					return ctx.Err()
				}
			}
			return nil
		})
	})
	for b := range blocks {
		if err := n.visitBlock(ctx, b, visited, n.IsKernelReady(), visit); err != nil {
			return err
		}
		visited += b.Rows
	}
	return blame(n.name, failure)
}

// scanFar is for an object in Fortran order.
func (n *npyRows) scanFar(ctx context.Context, first, end int, visit func(linalg.RowBlock) error) error {
	var failure error
	err := n.ScanFar(ctx, first, end, n.rowsIn(convertedBlockBytes), func(b npy.Block) error {
		failure = n.visitBlock(ctx, b, first, false, visit)
		first += b.Rows
		return failure
	}, n.reader(ctx))
	return cmp.Or(failure, blame(n.name, err))
}

// reader reads the file until ctx is done.
func (n *npyRows) reader(ctx context.Context) npy.ReadAt {
	return func(dst []byte, offset int64) error { return n.readAt(ctx, dst, offset) }
}
