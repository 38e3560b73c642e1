package dataset

import (
	"context"
	"sync"

	"github.com/sketchopt/sketchopt/internal/mmap"
	"github.com/sketchopt/sketchopt/internal/scratch"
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
	npyArray
	layout layout

	mapOnce sync.Once
	// mapping is nil if the file cannot be mapped.
	mapping []byte
}

// An npyBlock is some rows, as the file has them.
type npyBlock struct {
	rows  int
	bytes []byte
	// columnStep is the bytes from one column to the next, in Fortran order.
	columnStep int
}

func (n *npyRows) scan(ctx context.Context, first, end int, visit func(linalg.RowBlock) error) error {
	n.mapOnce.Do(func() {
		if local, ok := n.medium.(localMedium); ok {
			n.mapping, _ = local.mapped() // reading is slower, and fails if the file is at fault
		}
	})
	if n.mapping == nil {
		return n.scanFetched(ctx, first, end, visit)
	}
	inPlace, most := n.isKernelReady() && n.length%n.element.size == 0, mostBlockRows
	if !inPlace {
		most = n.rowsIn(convertedBlockBytes)
	}
	for first < end {
		b := npyBlock{rows: min(most, end-first), bytes: n.mapping[n.offset(first, 0):], columnStep: n.rows * n.element.size}
		if err := n.visitBlock(ctx, b, inPlace, visit); err != nil {
			return err
		}
		first += b.rows
	}
	return nil
}

func (n *npyRows) release() error {
	mapping := n.mapping
	if n.mapping = nil; mapping == nil {
		return nil
	}
	return blame(n.name, mmap.Unmap(mapping))
}

// isKernelReady reports whether kernels can read the elements as they are, once aligned.
func (n *npyRows) isKernelReady() bool { return n.element.nativeFloat && !n.fortran }

// rowsIn returns the rows of a block that, as float64, has at most that many bytes.
func (n *npyRows) rowsIn(bytes int) int { return min(max(1, bytes/8/n.cols), mostBlockRows) }

// offset returns where in the file an element is.
func (n *npyRows) offset(i, j int) int64 {
	index := int64(i)*int64(n.cols) + int64(j)
	if n.fortran {
		index = int64(j)*int64(n.rows) + int64(i)
	}
	return int64(n.length) + index*int64(n.element.size)
}

func (n *npyRows) visitBlock(ctx context.Context, b npyBlock, inPlace bool, visit func(linalg.RowBlock) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	elements := b.rows * n.cols
	switch {
	case inPlace && n.element.size == 4:
		return visitSplit(ctx, floatsIn[float32](b.bytes)[:elements], n.layout, visit)
	case inPlace:
		return visitSplit(ctx, floatsIn[float64](b.bytes)[:elements], n.layout, visit)
	}
	converted := scratch.Floats.Get(elements)
	defer scratch.Floats.Put(converted)
	n.convert(converted, b)
	return visitSplit(ctx, converted, n.layout, visit)
}

func (n *npyRows) convert(dst []float64, b npyBlock) {
	size := n.element.size
	if !n.fortran {
		n.element.decode(dst, 1, b.bytes[:len(dst)*size])
		return
	}
	// A band of rows stays in the cache while its columns are written.
	const band = 128
	for i := 0; i < b.rows; i += band {
		for j := range n.cols {
			n.element.decode(dst[i*n.cols+j:], n.cols, b.bytes[j*b.columnStep+i*size:][:min(band, b.rows-i)*size])
		}
	}
}
