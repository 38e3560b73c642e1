package dataset

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/spool"
)

var (
	errOutside   = fmt.Errorf("%w: it is not under a folder or prefix that this worker may read", fs.ErrPermission)
	errIrregular = fmt.Errorf("%w: it is not a regular file", fs.ErrPermission)
)

// A root is a place that a worker may read.
type root interface {
	// names are what a path under the root starts with.
	names() []string
	// find returns errOutside for a path that is not under the root, and looks at nothing there.
	find(ctx context.Context, path string) (*file, error)
}

func newRoot(storage Storage, name string) (root, error) {
	switch {
	case name == "":
		return nil, fault.Input("the name of a root is empty")
	case !isObject(name):
		return newLocalRoot(name)
	case storage == nil:
		return nil, errNoStorage
	case !isPlainObject(strings.TrimSuffix(name, "/")):
		return nil, fault.Input("is not s3://bucket or s3://bucket/prefix")
	}
	return objectRoot{storage, name}, nil
}

type objectRoot struct {
	storage Storage
	name    string
}

func (r objectRoot) names() []string { return []string{strings.TrimSuffix(r.name, "/")} }

func (r objectRoot) find(ctx context.Context, name string) (*file, error) {
	under := name == r.name || strings.HasPrefix(name, strings.TrimSuffix(r.name, "/")+"/")
	if !under || !isPlainObject(name) {
		return nil, errOutside
	}
	object, err := r.storage.Stat(ctx, name)
	if err != nil {
		return nil, err
	}
	return objectFile(r.storage, object), nil
}

// isPlainObject refuses what S3 takes as it is, but a proxy or another server may take as a
// way up.
func isPlainObject(name string) bool {
	rest, ok := strings.CutPrefix(name, objectScheme)
	for element := range strings.SplitSeq(strings.ReplaceAll(rest, `\`, "/"), "/") {
		ok = ok && element != "" && element != "." && element != ".."
	}
	return ok
}

// A localRoot is known by the path that it was given, and by where that leads.
type localRoot struct {
	given, resolved string
	folder          bool
}

func newLocalRoot(name string) (r localRoot, err error) {
	r.given, err = absolute(name)
	if err != nil {
		return r, err
	}
	r.resolved, err = filepath.EvalSymlinks(r.given)
	if err != nil {
		return r, err
	}
	info, err := os.Stat(r.resolved)
	if err != nil {
		return r, err
	}
	r.folder = info.IsDir()
	if !r.folder && !info.Mode().IsRegular() {
		return r, fault.Input("is neither a folder nor a regular file")
	}
	return r, nil
}

func (r localRoot) names() []string { return slices.Compact([]string{r.given, r.resolved}) }

func (r localRoot) find(_ context.Context, path string) (*file, error) {
	p := r.placeOf(path)
	if p == nil {
		return nil, errOutside
	}
	switch info, err := p.stat(); {
	case isRefusal(err):
		return nil, err
	case err != nil: // os.Root has no error of its own for a link that leads out
		return nil, errOutside
	case !info.Mode().IsRegular():
		return nil, errIrregular
	default:
		return localFile(path, path, p, info), nil
	}
}

// placeOf goes by the path's spelling alone, and returns nil if it is not under the root.
func (r localRoot) placeOf(path string) place {
	for _, top := range r.names() {
		if !r.folder {
			if path == top {
				return exactly{anywhere(r.resolved)}
			}
			continue
		}
		const separator = string(filepath.Separator)
		rest, ok := strings.CutPrefix(path, strings.TrimSuffix(top, separator)+separator)
		if ok && path == filepath.Clean(path) {
			return inside{r.resolved, rest}
		}
	}
	return nil
}

// An exactly is a path that must not have become a link.
type exactly struct{ anywhere }

func (p exactly) stat() (fs.FileInfo, error) { return os.Lstat(string(p.anywhere)) }

// An inside is a path that cannot leave its folder, even if links change while it is followed.
type inside struct{ folder, path string }

func (p inside) stat() (fs.FileInfo, error) {
	return inRoot(p.folder, func(r *os.Root) (fs.FileInfo, error) { return r.Stat(p.path) })
}

func (p inside) open() (*os.File, error) {
	return inRoot(p.folder, func(r *os.Root) (*os.File, error) { return r.OpenFile(p.path, spool.OpenFlags, 0) })
}

func inRoot[T any](folder string, use func(*os.Root) (T, error)) (result T, err error) {
	r, err := os.OpenRoot(folder)
	if err != nil {
		return result, err
	}
	result, err = use(r)
	return result, errors.Join(err, r.Close())
}
