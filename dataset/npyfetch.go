package dataset

import (
	"context"
	"sync"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/ingest/format/npy"
)

// scanFetched fetches each block while the one before it is visited. There must be some rows.
func (n *npyRows) scanFetched(ctx context.Context, first, end int, visit func(npy.Block) error) error {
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
	var ready npy.Block
	for k := 0; first < end; k++ {
		// Blocks end at the same rows in every Scan, which lets a Storage cache them.
		next := n.BlockIn(spaces[k%2], first, min(most-first%most, end-first))
		var failure error
		fetcher.Go(func() {
			failure = parallel.Catch(func() error { return n.Fill(ctx, next, n.reader(ctx)) })
		})
		if k > 0 {
			if err := visit(ready); err != nil {
				return err
			}
		}
		fetcher.Wait()
		if failure != nil {
			return failure
		}
		ready, first = next, first+next.Rows
	}
	return visit(ready)
}

// reader reads the file until ctx is done.
func (n *npyRows) reader(ctx context.Context) npy.ReadAt {
	return func(dst []byte, offset int64) error { return n.readAt(ctx, dst, offset) }
}
