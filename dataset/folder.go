package dataset

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
)

// A folder is a local one, or a prefix with no slash at its end.
type folder struct {
	storage Storage
	// name is as the user would give it, and path is absolute.
	name, path string
	// entries are in the order of their names, once the folder is listed.
	entries []entry
}

// An entry is a file, a folder, or neither, as a pipe and a broken link are.
type entry struct {
	base   string
	file   *file
	folder *folder
	// err is why it could not be looked at.
	err error
}

func (d *folder) child(base string) *folder {
	return &folder{storage: d.storage, name: join(d.name, base), path: join(d.path, base)}
}

func (d *folder) list(ctx context.Context) error {
	if isObject(d.path) {
		return d.listObjects(ctx)
	}
	items, err := os.ReadDir(d.path)
	if err != nil {
		return err
	}
	d.entries = make([]entry, len(items))
	resolved := resolve(d.path)
	return parallel.For(ctx, 0, len(items), func(k int) error {
		d.entries[k] = d.entryOf(items[k], resolved)
		return nil
	})
}

func (d *folder) entryOf(item os.DirEntry, resolved string) entry {
	e := entry{base: item.Name()}
	path := join(d.path, e.base)
	switch info, err := os.Stat(path); {
	case err != nil:
		e.err = err
	case info.IsDir():
		e.folder = d.child(e.base)
	case info.Mode().IsRegular():
		e.file = localFile(join(d.name, e.base), path, anywhere(path), info)
		if item.Type().IsRegular() {
			e.file.resolved = join(resolved, e.base)
		}
	}
	return e
}

func (d *folder) listObjects(ctx context.Context) error {
	objects, err := d.storage.List(ctx, d.path+"/")
	for _, object := range objects {
		switch base, isFolder := strings.CutSuffix(strings.TrimPrefix(object.Name, d.path+"/"), "/"); {
		case isFolder:
			d.entries = append(d.entries, entry{base: base, folder: d.child(base)})
		case base != "":
			d.entries = append(d.entries, entry{base: base, file: objectFile(d.storage, object)})
		}
	}
	slices.SortFunc(d.entries, func(a, b entry) int { return strings.Compare(a.base, b.base) })
	return err
}

// has reports whether a folder that has been listed has an entry of that name.
func (d *folder) has(base string) bool {
	_, ok := slices.BinarySearchFunc(d.entries, base, func(e entry, base string) int { return strings.Compare(e.base, base) })
	return ok
}

func join(folder, base string) string {
	if isObject(folder) {
		return folder + "/" + base
	}
	return filepath.Join(folder, base)
}

// parentOf returns false for the root of a file system, and for a bucket.
func parentOf(path string) (parent string, ok bool) {
	if isObject(path) {
		slash := strings.LastIndex(path, "/")
		return path[:slash], slash >= len(objectScheme)
	}
	parent = filepath.Dir(path)
	return parent, parent != path
}

// resolve follows the links in a path, if it can.
func resolve(path string) string {
	if isObject(path) {
		return path
	}
	resolved, err := filepath.EvalSymlinks(path)
	if err != nil {
		return path
	}
	return resolved
}
