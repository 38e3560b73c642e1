package dataset

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/format/content"
)

// A finder turns paths into files.
type finder struct {
	storage  Storage
	stdin    io.Reader
	pipes    []*pipe
	warnings []string
	// groups have the files of each path.
	groups [][]*file
	// found has the files so far, by what two names of one file have in common.
	found map[identity][]*file
}

// find returns the files that paths name. A folder's files that are among except are left out.
func (f *finder) find(ctx context.Context, paths []string, except []*file) (all []*file, err error) {
	excepted := make(map[*file]bool, len(except))
	for _, e := range except {
		excepted[e] = true
	}
	for _, path := range paths {
		files, err := f.expand(ctx, path, func(next *file) bool { return excepted[f.recall(next)] })
		if err != nil {
			return nil, blame(path, err)
		}
		for _, next := range files {
			if earlier := f.recall(next); earlier != nil {
				return nil, fault.Input("%s and %s are the same file; name it once", earlier.name, next.name)
			}
			key := identityOf(next)
			f.found[key] = append(f.found[key], next)
		}
		f.groups = append(f.groups, files)
		all = append(all, files...)
	}
	return all, f.checkLogs(ctx, all)
}

// recall returns the same file, if it was found before under any name.
func (f *finder) recall(next *file) *file {
	local, isLocal := next.medium.(localMedium)
	for _, earlier := range f.found[identityOf(next)] {
		if !isLocal || os.SameFile(local.info, earlier.medium.(localMedium).info) {
			return earlier
		}
	}
	return nil
}

// An identity is the same for all the names of a file, and seldom for two files.
type identity struct {
	size, time int64
	name       any
}

func identityOf(f *file) identity {
	if local, ok := f.medium.(localMedium); ok {
		return identity{f.size, local.info.ModTime().UnixNano(), inode(local.info)}
	}
	return identity{name: f.path}
}

func (f *finder) expand(ctx context.Context, name string, isExcepted func(*file) bool) ([]*file, error) {
	switch {
	case isObject(name):
		return f.expandObject(ctx, name, isExcepted)
	case name == "":
		return nil, fault.Input("the name of a file is empty")
	case name == stdinPath:
		return f.addPipe("standard input", f.stdin, nil), nil
	}
	path, err := absolute(name)
	if err != nil {
		return nil, err
	}
	switch info, err := os.Stat(path); {
	case err != nil:
		return nil, err
	case info.Mode().IsRegular():
		return []*file{localFile(name, path, anywhere(path), info)}, nil
	case !info.IsDir():
		opened, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		return f.addPipe(name, opened, opened), nil
	}
	top := &folder{name: name, path: path}
	if err := top.list(ctx); err != nil {
		return nil, err
	}
	return f.gather(ctx, top, isExcepted)
}

func (f *finder) expandObject(ctx context.Context, name string, isExcepted func(*file) bool) ([]*file, error) {
	if f.storage == nil {
		return nil, errNoStorage
	}
	missing := fs.ErrNotExist
	if _, key, _ := strings.Cut(name[len(objectScheme):], "/"); key != "" && !strings.HasSuffix(key, "/") {
		object, err := f.storage.Stat(ctx, name)
		if err == nil {
			return []*file{objectFile(f.storage, object)}, nil
		}
		// S3 may deny that a key is missing, to one who may list only what is under it.
		if !isRefusal(err) {
			return nil, err
		}
		missing = err
	}
	top := f.folderAt(strings.TrimSuffix(name, "/"))
	switch err := top.list(ctx); {
	case isRefusal(err):
		return nil, fault.Input("%w", err)
	case err != nil:
		return nil, err
	case len(top.entries) == 0:
		return nil, fault.Input("%w, and nothing is under %s/", missing, top.path)
	}
	return f.gather(ctx, top, isExcepted)
}

func (f *finder) folderAt(path string) *folder {
	return &folder{storage: f.storage, name: path, path: path}
}

func (f *finder) addPipe(name string, source io.Reader, opened *os.File) []*file {
	p := newPipe(source, opened)
	f.pipes = append(f.pipes, p)
	return []*file{{name: name, path: name, size: content.UnknownSize, medium: p}}
}

func (f *finder) closePipes() {
	for _, p := range f.pipes {
		p.close()
	}
}

func isRefusal(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission)
}
