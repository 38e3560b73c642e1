package dataset

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"sync/atomic"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/ingest/format/content"
	"github.com/sketchopt/sketchopt/internal/ingest/spool"
)

var errChanged = fault.Input("changed during the run")

// A file is a local file, an object or a pipe, as it was when it was found.
type file struct {
	// name is as the user gave it, and path is absolute.
	name, path string
	// size is content.UnknownSize for a pipe.
	size int64
	medium
	// resolved is where the path leads, if that is known already.
	resolved string
	// top is the folder that the user named, and is empty if the user named the file.
	top string
	// partition has the columns that its folders give it.
	partition partition
	// held, unless it is nil, is all its bytes. They spare a small file being opened at every pass.
	held []byte
	// consumed counts the bytes that have been read in order, since it was last opened.
	consumed atomic.Int64
}

// A medium holds the bytes of a file. Its errors do not name the file.
type medium interface {
	readAt(ctx context.Context, dst []byte, offset int64) error
	// check returns errChanged unless the file is as it was found.
	check(ctx context.Context) error
	// stamp is given the bytes that the file holds, if any.
	stamp(held []byte) (string, error)
}

// origin returns the folder that the user named, or else the file's own.
func (f *file) origin() string {
	if f.top != "" {
		return f.top
	}
	parent, _ := parentOf(f.path)
	return parent
}

// start returns the first bytes of a file that is no pipe.
func (f *file) start(ctx context.Context, most int64) ([]byte, error) {
	start := make([]byte, min(f.size, most))
	return start, f.readAt(ctx, start, 0)
}

// blame names the file that an error, if there is one, is about.
func blame(name string, err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
		if pathError.Op != "read" {
			err = fault.Input("%w", err)
		}
	}
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

// steady runs read between two checks of the file. A change explains whatever else went
// wrong, such as the fault from reading a mapped file that has been cut short.
func (f *file) steady(ctx context.Context, read func() error) error {
	if f.held != nil {
		return parallel.Catch(read)
	}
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

// raw opens the file.
func (f *file) raw(ctx context.Context, budget *spool.Budget) content.Raw {
	f.consumed.Store(0)
	if p, ok := f.medium.(*pipe); ok {
		return content.Raw{Size: f.size, Budget: budget, From: func(int64) io.Reader { return counting{p.reader(ctx), &f.consumed} }}
	}
	var at io.ReaderAt = readerAt{ctx, f.medium}
	if f.held != nil {
		at = bytes.NewReader(f.held)
	}
	from := func(offset int64) io.Reader {
		r := io.NewSectionReader(at, offset, f.size-offset)
		return counting{&readAhead{source: io.LimitedReader{R: r, N: r.Size()}, isFar: isObject(f.path)}, &f.consumed}
	}
	return content.Raw{Size: f.size, Budget: budget, From: from, At: io.NewSectionReader(at, 0, f.size), IsFar: isObject(f.path)}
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

type counting struct {
	io.Reader
	bytes *atomic.Int64
}

func (c counting) Read(dst []byte) (int, error) {
	n, err := c.Reader.Read(dst)
	c.bytes.Add(int64(n))
	return n, err
}

// A readAhead makes ever larger reads, so that a header costs few bytes and a whole file few
// requests.
type readAhead struct {
	source io.LimitedReader
	// isFar says that each read has a long delay.
	isFar        bool
	space, ready []byte
}

func (r *readAhead) Read(dst []byte) (int, error) {
	const least, growth, enoughNearby = 512, 32, 128 << 10
	if len(r.ready) == 0 {
		most := fetchedBlockBytes
		if !r.isFar {
			most = enoughNearby
		}
		if int64(len(dst)) >= min(int64(most), r.source.N) {
			return r.source.Read(dst)
		}
		size := int(min(int64(min(max(least, growth*len(r.space)), most)), r.source.N))
		if size > len(r.space) {
			r.space = make([]byte, size)
		}
		n, err := r.source.Read(r.space)
		if err != nil && (n == 0 || !errors.Is(err, io.EOF)) {
			return 0, err
		}
		r.ready = r.space[:n]
	}
	n := copy(dst, r.ready)
	r.ready = r.ready[n:]
	return n, nil
}
