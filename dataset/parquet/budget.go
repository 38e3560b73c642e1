package parquet

import (
	"reflect"
	"sync/atomic"

	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/memory"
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

// A budget counts the bytes of one read's buffers, whose sizes the file dictates.
type budget struct {
	fileSize int64
	spent    atomic.Int64
}

// resize gives a buffer n elements of any value, unless that is too many.
func resize[T any](b *budget, buffer *[]T, n int64) error {
	if more := n - int64(cap(*buffer)); more > 0 {
		bytes := float64(b.spent.Add(more * int64(reflect.TypeFor[T]().Size())))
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
