package dataset

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
)

// atOnce is how many requests hide the delay of a Storage.
const atOnce = 16

// A walk gathers the data under a folder. What may be data is either taken, or an error.
type walk struct {
	top        *folder
	isExcepted func(*file) bool

	files []*file
	// others are the names of what is plainly not data.
	others []string
	// route has the folders from the top to here, with their links followed.
	route []string
}

// gather returns the data files under a folder that has been listed.
func (f *finder) gather(ctx context.Context, top *folder, isExcepted func(*file) bool) ([]*file, error) {
	w := walk{top: top, isExcepted: isExcepted}
	if err := w.enter(ctx, top, nil); err != nil {
		return nil, err
	}
	if len(w.files) == 0 {
		return nil, fault.Input("has no data files")
	}
	first := w.files[0]
	for _, next := range w.files {
		if !next.partition.hasKeysOf(first.partition) {
			return nil, fault.Input("%s and %s are not partitioned by the same columns; %s", w.short(first.path), w.short(next.path), sayWhich)
		}
	}
	if len(w.others) > 0 {
		f.warnings = append(f.warnings, fmt.Sprintf("%s: left out as not data: %s", top.name, fault.List(w.others)))
	}
	return w.files, nil
}

const sayWhich = "move away what is not to be read, or name the files and subfolders that are"

// short names a path from the top.
func (w *walk) short(path string) string { return fault.Printable(below(w.top.path, path)) }

func below(top, path string) string {
	return strings.TrimLeft(filepath.ToSlash(strings.TrimPrefix(path, top)), "/")
}

// enter takes the data in a folder that has been listed, and in its subfolders.
func (w *walk) enter(ctx context.Context, d *folder, p partition) error {
	here := resolve(d.path)
	if slices.Contains(w.route, here) {
		return nil // a link leads back up, to files that are being taken
	}
	w.route = append(w.route, here)
	defer func() { w.route = w.route[:len(w.route)-1] }()

	entries, err := d.committed(ctx)
	if err != nil {
		return err
	}
	var subfolders []entry
	before := len(w.files)
	for _, e := range entries {
		switch {
		case isMarker(e.base), e.file != nil && w.isExcepted(e.file):
		case e.folder == nil:
			err = w.consider(ctx, e, join(d.path, e.base), p)
		case !isHidden(e.base):
			subfolders = append(subfolders, e)
		}
		if err != nil {
			return err
		}
	}
	return w.descend(ctx, subfolders, p, len(w.files) > before)
}

// consider takes an entry that is no folder, if it is data.
func (w *walk) consider(ctx context.Context, e entry, path string, p partition) error {
	switch kind, err := e.kind(ctx); {
	case err != nil:
		return blame(w.short(path), err)
	case kind == readable:
		e.file.top, e.file.partition = w.top.path, p
		w.files = append(w.files, e.file)
	case kind == unreadable:
		return fault.Input("%s may be data, but is not in a format that can be read; save it as CSV or Parquet, or %s", w.short(path), sayWhich)
	case kind == notData:
		w.others = append(w.others, below(w.top.path, path))
	}
	return nil
}

// dated matches the folders of a log that is filed as 2021/03/04, or as 2021-03-04.
var dated = pattern(`^\d[-_\d]*$`)

// descend enters subfolders. Only partitions, and dated folders with no data beside them, may
// have data: another may as well hold a backup or a test set as more rows.
func (w *walk) descend(ctx context.Context, subfolders []entry, p partition, besideData bool) error {
	failures := make([]error, len(subfolders))
	err := parallel.For(ctx, atOnce, len(subfolders), func(k int) error {
		failures[k] = subfolders[k].folder.list(ctx)
		return nil
	})
	if err != nil {
		return err
	}
	for k, e := range subfolders {
		if failures[k] != nil {
			return blame(w.short(e.folder.path), failures[k])
		}
		files, others := len(w.files), len(w.others)
		inner, isPartition := p.with(e.base)
		if err := w.enter(ctx, e.folder, inner); err != nil {
			return err
		}
		switch {
		case isPartition, dated().MatchString(e.base) && !besideData:
		case len(w.files) > files:
			return fault.Input("the subfolder %s has data, such as %s, but is no partition; %s", w.short(e.folder.path), w.short(w.files[files].path), sayWhich)
		case len(w.others) > others:
			w.others = append(w.others[:others], below(w.top.path, e.folder.path)+"/")
		}
	}
	return nil
}
