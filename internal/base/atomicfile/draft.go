package atomicfile

import (
	"cmp"
	"crypto/rand"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
)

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
