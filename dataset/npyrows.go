package dataset

import (
	"cmp"
	"context"
	"os"
	"runtime"
	"sync"

	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/ingest/format/npy"
	"github.com/sketchopt/sketchopt/internal/ingest/spool"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/linalg"
)

// Blocks are large, since sketches and Gram matrices have a cost for each. The heap limits them.
const (
	// Of a block that is used in place, only what is beside the features is on the heap.
	mostBlockRows = 1 << 20
	// A block that is converted is held once. One that is fetched is held beside the next.
	convertedBlockBytes = 32 << 20
	fetchedBlockBytes   = 16 << 20
	// A block of a file that the page cache cannot keep is held there beside the next.
	pagedBlockBytes = 1 << 30
)

// An npyRows reads the rows of a .npy file.
type npyRows struct {
	*file
	npy.Array
	layout  layout
	bounded []boundedColumn

	mapOnce sync.Once
	// mapping is nil if the file cannot be mapped.
	mapping []byte
	// checked has the blocks that have passed checkBlock.
	checked sync.Map
}

func (n *npyRows) scan(ctx context.Context, first, end int, visit func(linalg.RowBlock) error) error {
	return n.steady(ctx, func() error {
		var failure error
		err := n.scanBlocks(ctx, first, end, func(b npy.Block) error {
			failure = n.visitBlock(ctx, b, visit)
			return failure
		})
		return cmp.Or(failure, blame(n.name, err))
	})
}

func (n *npyRows) scanBlocks(ctx context.Context, first, end int, visit func(npy.Block) error) error {
	n.mapOnce.Do(func() {
		if local, ok := n.medium.(localMedium); ok {
			n.mapping, _ = local.mapped() // reading is slower, and fails if the file is at fault
		}
	})
	switch {
	case n.mapping != nil:
	case n.Fortran && isObject(n.path):
		return n.ScanFar(ctx, first, end, n.rowsIn(convertedBlockBytes), visit, n.reader(ctx))
	default:
		return n.scanFetched(ctx, first, end, visit)
	}
	most := min(mostBlockRows, max(1, convertedBlockBytes/8/(1+len(n.layout.MoreTargets))))
	if !n.needsNoCopy() {
		most = n.rowsIn(convertedBlockBytes)
	}
	// Kernels may read a block in any order, and more than once. So if the page cache cannot keep the
	// file, a block must fit there, and is brought in from end to end while the one before it is visited.
	evicted := !memory.Holds(2 * float64(len(n.mapping)) / 8)
	if evicted {
		most = min(most, n.rowsIn(int(min(memory.Room()/32, pagedBlockBytes))))
	}
	bringIn := func(first int) {
		for run := range n.Runs(min(first, end), min(first+most, end)) {
			pageIn(ctx, n.mapping[run[0]:run[1]])
		}
	}
	if evicted {
		bringIn(first)
	}
	var paging sync.WaitGroup
	defer paging.Wait() // even if visit panics
	for ; first < end; first += most {
		if evicted {
			next := first + most
			paging.Go(func() { bringIn(next) })
		}
		err := visit(npy.Block{First: first, Rows: min(most, end-first), Bytes: n.mapping[n.Offset(first, 0):], ColumnStep: n.Rows * n.Size()})
		paging.Wait()
		if err != nil {
			return err
		}
	}
	return nil
}

// pageIn reads a byte of each page of a mapping. It leaves any fault to whatever reads them next.
func pageIn(ctx context.Context, mapped []byte) {
	_ = parallel.Catch(func() error {
		var sum byte
		for at := 0; at < len(mapped) && ctx.Err() == nil; at += os.Getpagesize() {
			sum += mapped[at]
		}
		runtime.KeepAlive(sum)
		return nil
	})
}

func (n *npyRows) release() error {
	mapping := n.mapping
	n.mapping = nil
	if mapping == nil {
		return nil
	}
	return blame(n.name, spool.Unmap(mapping))
}

// needsNoCopy reports whether kernels can read the blocks as they are. Only a mapping can be misaligned.
func (n *npyRows) needsNoCopy() bool {
	return n.IsKernelReady() && (n.mapping == nil || n.Start%n.Size() == 0)
}

// rowsIn returns the rows of a block that, as float64, has at most that many bytes.
func (n *npyRows) rowsIn(bytes int) int { return min(max(1, bytes/8/n.Cols), mostBlockRows) }

func (n *npyRows) visitBlock(ctx context.Context, b npy.Block, visit func(linalg.RowBlock) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	switch inPlace := n.needsNoCopy(); {
	case inPlace && n.Size() == 4:
		return visitChecked(ctx, n, gridOf[float32](n.Array, b), b.First, visit)
	case inPlace:
		return visitChecked(ctx, n, gridOf[float64](n.Array, b), b.First, visit)
	}
	converted := scratch.Floats.Get(b.Rows * n.Cols)
	defer scratch.Floats.Put(converted)
	n.Convert(converted, b)
	return visitChecked(ctx, n, grid[float64]{data: converted, rows: b.Rows, cols: n.Cols, rowStep: n.Cols, colStep: 1}, b.First, visit)
}

// gridOf returns a block whose elements are of that type, in place.
func gridOf[T simd.Float](a npy.Array, b npy.Block) grid[T] {
	g := grid[T]{data: scratch.As[T](b.Bytes), rows: b.Rows, cols: a.Cols, rowStep: a.Cols, colStep: 1}
	if a.Fortran {
		g.rowStep, g.colStep = 1, b.ColumnStep/a.Size()
	}
	return g
}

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
