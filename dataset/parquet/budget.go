package parquet

import (
	"reflect"
	"sync/atomic"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
)

// A file may expand to freeBytes plus maxExpansion times its size.
const (
	freeBytes    = 64e6
	maxExpansion = 1000
)

// checkExpansion refuses a decompression bomb.
func checkExpansion(what string, bytes float64, fileSize int64) error {
	if limit := freeBytes + maxExpansion*float64(fileSize); bytes > limit {
		return fault.Input("%s would take %.3g GB, and a Parquet file of %d bytes may expand to %.3g GB at most", what, bytes/1e9, fileSize, limit/1e9)
	}
	return nil
}

// A budget bounds the memory and the work of one read, both of which the file dictates.
type budget struct {
	fileSize int64
	// held counts the bytes of the buffers, and expanded all that have passed through them.
	held, expanded atomic.Int64
}

// expand makes a buffer ready for n bytes that are about to be decompressed.
func (b *budget) expand(buffer *[]byte, n int64) error {
	if err := checkExpansion("the pages", float64(b.expanded.Add(n)), b.fileSize); err != nil {
		return err
	}
	return resize(b, buffer, n)
}

// resize gives a buffer n elements of any value, unless that is too many.
func resize[T any](b *budget, buffer *[]T, n int64) error {
	if more := n - int64(cap(*buffer)); more > 0 {
		bytes := float64(b.held.Add(more * int64(reflect.TypeFor[T]().Size())))
		if err := checkExpansion("the pages", bytes, b.fileSize); err != nil {
			return err
		}
		if err := memory.Check("the pages", bytes/8); err != nil {
			return err
		}
		*buffer = make([]T, n)
	}
	*buffer = (*buffer)[:n]
	return nil
}
