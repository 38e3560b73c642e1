package npy

import (
	"context"
	"iter"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
)

// An Array is what a header declares. A vector is one column.
type Array struct {
	Rows, Cols int
	// Start is the offset of the first element.
	Start   int
	Fortran bool
	element element
}

// Size returns the bytes of an element.
func (a Array) Size() int { return a.element.size }

// IsKernelReady reports whether kernels can read the elements as they are, once aligned.
func (a Array) IsKernelReady() bool { return a.element.nativeFloat }

// Offset returns where in the file an element is.
func (a Array) Offset(i, j int) int64 {
	index := int64(i)*int64(a.Cols) + int64(j)
	if a.Fortran {
		index = int64(j)*int64(a.Rows) + int64(i)
	}
	return int64(a.Start) + index*int64(a.Size())
}

// Runs yields the offsets between which the file has the rows from first up to end.
func (a Array) Runs(first, end int) iter.Seq[[2]int64] {
	runs := 1
	if a.Fortran {
		runs = a.Cols
	}
	return func(yield func([2]int64) bool) {
		for j := range runs {
			if !yield([2]int64{a.Offset(first, j), a.Offset(end, j)}) {
				return
			}
		}
	}
}

// A Block is some rows from First on, as the file has them.
type Block struct {
	First, Rows int
	Bytes       []byte
	// ColumnStep is the bytes from one column to the next, in Fortran order.
	ColumnStep int
}

// BlockIn returns a block of that many rows, with no gaps.
func (a Array) BlockIn(space []byte, first, rows int) Block {
	return Block{First: first, Rows: rows, Bytes: space[:rows*a.Cols*a.Size()], ColumnStep: rows * a.Size()}
}

// A ReadAt fills dst from an offset in the file.
type ReadAt func(dst []byte, offset int64) error

// Fill reads the rows of a block from BlockIn.
func (a Array) Fill(ctx context.Context, b Block, readAt ReadAt) error {
	if !a.Fortran || b.Rows == a.Rows {
		return readAt(b.Bytes, a.Offset(b.First, 0))
	}
	return a.readColumns(ctx, b, 0, readAt)
}

// Reading several columns at once hides the delay of S3.
const atOnce = 16

// readColumns fills a block in Fortran order, whose first element is in column j.
func (a Array) readColumns(ctx context.Context, b Block, j int, readAt ReadAt) error {
	return parallel.For(ctx, atOnce, len(b.Bytes)/b.ColumnStep, func(k int) error {
		return readAt(b.Bytes[k*b.ColumnStep:][:b.ColumnStep], a.Offset(b.First, j+k))
	})
}

// bytesAt returns a block's bytes from one of its elements on.
func (a Array) bytesAt(b Block, i, j int) []byte {
	if a.Fortran {
		return b.Bytes[j*b.ColumnStep+i*a.Size():]
	}
	return b.Bytes[(i*a.Cols+j)*a.Size():]
}

// Convert writes a block's elements row after row.
func (a Array) Convert(dst []float64, b Block) {
	size := a.Size()
	if !a.Fortran {
		a.element.decode(dst, 1, b.Bytes[:len(dst)*size])
		return
	}
	// A band of rows stays in the cache while its columns are written.
	const band = 128
	for i := 0; i < b.Rows; i += band {
		for j := range a.Cols {
			a.element.decode(dst[i*a.Cols+j:], a.Cols, a.bytesAt(b, i, j)[:min(band, b.Rows-i)*size])
		}
	}
}
