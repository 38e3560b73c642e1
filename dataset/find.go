package dataset

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/format"
	"github.com/sketchopt/sketchopt/internal/format/content"
	"github.com/sketchopt/sketchopt/internal/phrase"
)

var documents = []string{"readme", "license", "licence"}

// A finder turns paths into files.
type finder struct {
	storage  Storage
	stdin    io.Reader
	pipes    []*pipe
	warnings []string
	// outOfOrder tells of the first folder in which, say, part10 comes before part2.
	outOfOrder string
	// found has the files so far, by what two names of one file have in common.
	found map[string][]*file
}

// find returns the files that paths name. A folder's files that are among except are left out.
func (f *finder) find(ctx context.Context, paths []string, except []*file) (all []*file, err error) {
	for _, path := range paths {
		files, folder, err := f.expand(ctx, path)
		if err != nil {
			return nil, blame(path, err)
		}
		f.noteOrder(files)
		before := len(all)
		for _, next := range files {
			switch earlier := f.remember(next); {
			case earlier == nil:
				all = append(all, next)
			case !folder || !slices.Contains(except, earlier):
				return nil, fault.Input("%s and %s are the same file; name it once", earlier.name, next.name)
			}
		}
		if len(all) == before {
			return nil, fault.Input("%s: has no data files directly in it", path)
		}
	}
	return all, nil
}

// remember returns the same file, if it was found before under any name.
func (f *finder) remember(next *file) (earlier *file) {
	key := next.path
	local, isLocal := next.medium.(localMedium)
	if isLocal {
		key = fmt.Sprint(next.size, local.info.ModTime().UnixNano())
	}
	for _, earlier := range f.found[key] {
		if !isLocal || os.SameFile(local.info, earlier.medium.(localMedium).info) {
			return earlier
		}
	}
	f.found[key] = append(f.found[key], next)
	return nil
}

func (f *finder) expand(ctx context.Context, name string) (files []*file, folder bool, err error) {
	switch {
	case isObject(name):
		return f.expandObject(ctx, name)
	case name == "":
		return nil, false, fault.Input("the name of a file is empty")
	case name == stdinPath:
		return f.addPipe("standard input", f.stdin, nil), false, nil
	}
	path, err := absolute(name)
	if err != nil {
		return nil, false, err
	}
	switch info, err := os.Stat(path); {
	case err != nil:
		return nil, false, err
	case info.Mode().IsRegular():
		return []*file{localFile(name, path, anywhere(path), info)}, false, nil
	case !info.IsDir():
		opened, err := os.Open(path)
		if err != nil {
			return nil, false, err
		}
		return f.addPipe(name, opened, opened), false, nil
	}
	files, err = f.listFolder(name, path)
	return files, true, err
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

func (f *finder) listFolder(folderName, folder string) (files []*file, err error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	var others []string
	for _, entry := range entries {
		base := entry.Name()
		if isHidden(base) {
			continue
		}
		path := filepath.Join(folder, base)
		switch info, err := os.Stat(path); {
		case isData(base) && err != nil:
			return nil, blame(base, err)
		case isData(base) && info.Mode().IsRegular():
			files = append(files, localFile(filepath.Join(folderName, base), path, anywhere(path), info))
		default:
			others = append(others, base)
		}
	}
	f.leftOut(folderName, others)
	return files, nil
}

func (f *finder) expandObject(ctx context.Context, name string) (files []*file, folder bool, err error) {
	if f.storage == nil {
		return nil, false, errNoStorage
	}
	missing := fs.ErrNotExist
	if _, key, _ := strings.Cut(name[len(objectScheme):], "/"); key != "" && !strings.HasSuffix(key, "/") {
		object, err := f.storage.Stat(ctx, name)
		if err == nil {
			return []*file{objectFile(f.storage, object)}, false, nil
		}
		// S3 may deny that a key is missing, to one who may list only what is under it.
		if !isRefusal(err) {
			return nil, false, err
		}
		missing = err
	}
	prefix := strings.TrimSuffix(name, "/") + "/"
	objects, err := f.storage.List(ctx, prefix)
	switch {
	case isRefusal(err):
		return nil, false, fault.Input("%w", err)
	case err != nil:
		return nil, false, err
	case len(objects) == 0:
		return nil, false, fault.Input("%w, and nothing is under %s", missing, prefix)
	}
	slices.SortFunc(objects, func(a, b Object) int { return strings.Compare(a.Name, b.Name) })
	var others []string
	for _, object := range objects {
		switch base := strings.TrimPrefix(object.Name, prefix); {
		case base == "" || isHidden(base):
		case isData(base) && !strings.HasSuffix(base, "/"):
			files = append(files, objectFile(f.storage, object))
		default:
			others = append(others, base)
		}
	}
	f.leftOut(name, others)
	return files, true, nil
}

func isRefusal(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission)
}

// isHidden includes the markers that Hadoop and Spark leave, such as _SUCCESS.
func isHidden(base string) bool {
	return strings.HasPrefix(base, ".") || strings.HasPrefix(base, "_") || strings.HasSuffix(base, "_$folder$")
}

func isData(base string) bool {
	stem, _, _ := strings.Cut(strings.ToLower(base), ".")
	return format.IsNamedLikeData(base) && !slices.Contains(documents, stem)
}

func (f *finder) leftOut(folder string, names []string) {
	if len(names) > 0 {
		f.warnings = append(f.warnings, fmt.Sprintf("%s: left out as subfolders, or as not named like data: %s", folder, phrase.List(names)))
	}
}
