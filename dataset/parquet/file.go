package parquet

import (
	"errors"
	"fmt"
	"io"

	"github.com/sketchopt/sketchopt/internal/base/fault"
)

type file struct {
	r    io.ReaderAt
	size int64
}

// fill reads all of dst. Only an early end is the file's fault.
func (f file) fill(dst []byte, offset int64) error {
	n, err := f.r.ReadAt(dst, offset)
	switch {
	case n == len(dst):
		return nil
	case errors.Is(err, io.EOF):
		return damaged("it ends before byte %d", offset+int64(len(dst)))
	}
	return fmt.Errorf("reading at byte %d: %w", offset, err)
}

func damaged(format string, args ...any) error {
	return fault.Input("the Parquet file is damaged: "+format, args...)
}
