// Package atomicfile writes files whole or not at all.
package atomicfile

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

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

// drafts has, as its keys, the temporary files that are being written.
var drafts sync.Map

// newDraft creates a hidden file beside the destination, as a rename cannot leave its file system.
func newDraft(d destination) (*os.File, error) {
	mode := fs.FileMode(0o666)
	if d.old != nil {
		mode = d.old.Mode().Perm()
	}
	name := filepath.Join(filepath.Dir(d.path), ".sketchopt-"+rand.Text())
	draft, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return nil, err
	}
	if d.old != nil {
		_ = draft.Chmod(mode) // undoes the umask, on a file system that has modes
	}
	drafts.Store(draft, nil)
	return draft, nil
}

func commit(draft *os.File, d destination) error {
	if err := cmp.Or(draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Rename(draft.Name(), d.path); err != nil {
		return err
	}
	if folder, err := os.Open(filepath.Dir(d.path)); err == nil {
		_ = folder.Sync() // makes the rename last, on a system that can
		folder.Close()
	}
	return nil
}

// discard does no harm to a draft that was committed.
func discard(draft *os.File) {
	draft.Close()
	_ = os.Remove(draft.Name())
	drafts.Delete(draft)
}

// Abandon removes what unfinished calls of Write have written. It is for a process that is about
// to exit without waiting for them.
func Abandon() {
	for draft := range drafts.Range {
		discard(draft.(*os.File))
	}
}
