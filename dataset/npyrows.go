package dataset

import (
	"cmp"
	"context"
	"sync"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/ingest/format/npy"
	"github.com/sketchopt/sketchopt/internal/ingest/spool"
	"github.com/sketchopt/sketchopt/linalg"
)

// Blocks are large, since sketches and Gram matrices have a cost for each. The heap limits them.
const (
	// Of a block that is used in place, only the targets and weights are on the heap.
	mostBlockRows = 1 << 20
	// A block that is converted is held once. One that is fetched is held beside the next.
	convertedBlockBytes = 32 << 20
	fetchedBlockBytes   = 16 << 20
)

// An npyRows reads the rows of a .npy file.
type npyRows struct {
	*file
	npy.Array
	layout layout

	mapOnce sync.Once
	// mapping is nil if the file cannot be mapped.
	mapping []byte
	// checked has the blocks of targets that are known to be finite.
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
	most := mostBlockRows
	if !n.needsNoCopy() {
		most = n.rowsIn(convertedBlockBytes)
	}
	for first < end {
		b := npy.Block{First: first, Rows: min(most, end-first), Bytes: n.mapping[n.Offset(first, 0):], ColumnStep: n.Rows * n.Size()}
		if err := visit(b); err != nil {
			return err
		}
		first += b.Rows
	}
	return nil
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
	elements, inPlace := b.Rows*n.Cols, n.needsNoCopy()
	switch {
	case inPlace && n.Size() == 4:
		return visitChecked(ctx, n, scratch.As[float32](b.Bytes)[:elements], b.First, visit)
	case inPlace:
		return visitChecked(ctx, n, scratch.As[float64](b.Bytes)[:elements], b.First, visit)
	}
	converted := scratch.Floats.Get(elements)
	defer scratch.Floats.Put(converted)
	n.Convert(converted, b)
	return visitChecked(ctx, n, converted, b.First, visit)
}
