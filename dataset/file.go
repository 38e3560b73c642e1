package dataset

import (
	"bufio"
	"context"
	"io"

	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/parallel"
)

var errChanged = fault.Input("changed during the run")

// A file is a local file or an object, as it was when it was found.
type file struct {
	// name is as the user gave it, and path is absolute.
	name, path string
	size       int64
	medium
}

// A medium holds the bytes of a file. Its errors do not name the file.
type medium interface {
	readAt(ctx context.Context, dst []byte, offset int64) error
	// check returns errChanged unless the file is as it was found.
	check(ctx context.Context) error
	stamp(ctx context.Context) (string, error)
}

// steady runs read between two checks of the file. A change explains whatever else went
// wrong, such as the fault from reading a mapped file that has been cut short.
func (f *file) steady(ctx context.Context, read func() error) error {
	if err := f.check(ctx); err != nil {
		return blame(f.name, err)
	}
	err := parallel.Catch(read)
	if ctx.Err() != nil && err != nil {
		return err
	}
	if err := f.check(ctx); err != nil {
		return blame(f.name, err)
	}
	return err
}

// reader reads the file from its start, that many bytes at a time.
func (f *file) reader(ctx context.Context, bytes int64) *bufio.Reader {
	return bufio.NewReaderSize(io.NewSectionReader(readerAt{ctx, f.medium}, 0, f.size), int(min(bytes, f.size)))
}

type readerAt struct {
	ctx context.Context
	medium
}

func (r readerAt) ReadAt(dst []byte, offset int64) (int, error) {
	if err := r.readAt(r.ctx, dst, offset); err != nil {
		return 0, err
	}
	return len(dst), nil
}
