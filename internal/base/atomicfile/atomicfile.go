// Package atomicfile writes files whole or not at all.
package atomicfile

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/sketchopt/sketchopt/internal/base/fault"
)

// Write gives the file at path what fill writes, which is buffered. Until that is all on the
// disk, and after any error, the file is as it was. It keeps its mode, and a symbolic link to it
// stays one. A pipe or a device, such as /dev/stdout, is written in place.
//
// Fill's own error is returned as it is. One of a path that cannot be written matches fault.ErrInput.
func Write(path string, fill func(io.Writer) error) error {
	d, err := locate(path)
	if err != nil {
		return refusal(path, err)
	}
	switch {
	case d.standard != nil:
		return stream(d.standard, path, fill)
	case d.inPlace:
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
		if err != nil {
			return refusal(path, err)
		}
		return cmp.Or(stream(file, path, fill), failure(path, file.Close()))
	}
	draft, err := newDraft(d)
	if err != nil {
		return refusal(path, err)
	}
	defer discard(draft)
	if err := stream(draft, path, fill); err != nil {
		return err
	}
	return failure(path, commit(draft, d))
}

// Check returns the error that Write would begin with, and changes nothing. It does not try a
// pipe, whose reader would take that for the end.
func Check(path string) error {
	d, err := locate(path)
	if err != nil {
		return refusal(path, err)
	}
	if d.inPlace {
		return nil
	}
	draft, err := newDraft(d)
	if err != nil {
		return refusal(path, err)
	}
	discard(draft)
	return nil
}

func stream(file *os.File, path string, fill func(io.Writer) error) error {
	w := bufio.NewWriterSize(named{file, path}, 1<<16)
	if err := fill(w); err != nil {
		return err
	}
	return w.Flush()
}

// A named file's errors speak of the caller's path, and not of a draft's.
type named struct {
	file *os.File
	path string
}

func (n named) Write(p []byte) (int, error) {
	written, err := n.file.Write(p)
	return written, failure(n.path, err)
}

func refusal(path string, err error) error {
	return fault.Input("cannot write %s: %w", cmp.Or(path, `""`), cause(err))
}

func failure(path string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("writing %s: %w", path, cause(err))
}

// cause strips an error of its operation and paths.
func cause(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	if e, ok := errors.AsType[*os.LinkError](err); ok {
		return e.Err
	}
	return err
}
