package atomicfile

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// A destination is what a path leads to.
type destination struct {
	// path has no symbolic links.
	path string
	// old is nil if there is no file yet.
	old fs.FileInfo
	// inPlace says that a rename would miss whoever is reading.
	inPlace bool
	// standard is the standard output or error, if that is the file.
	standard *os.File
}

func locate(path string) (d destination, err error) {
	d.old, err = os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist) && path != "":
		return follow(path, nil)
	case err != nil:
		return d, err
	case d.old.IsDir():
		return d, errors.New("it is a folder")
	}
	for _, standard := range []*os.File{os.Stdout, os.Stderr} {
		if info, err := standard.Stat(); err == nil && os.SameFile(info, d.old) {
			return destination{inPlace: true, standard: standard}, nil
		}
	}
	if !d.old.Mode().IsRegular() {
		return destination{inPlace: true}, nil
	}
	// A rename would replace even a file that is read-only.
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return d, err
	}
	file.Close()
	return follow(path, d.old)
}

// follow goes through symbolic links, of which the last may lead to no file yet.
func follow(path string, old fs.FileInfo) (destination, error) {
	const mostLinks = 255
	descriptors, _ := filepath.EvalSymlinks("/dev/fd")
	for range mostLinks {
		folder, name := filepath.Split(path)
		folder, err := filepath.EvalSymlinks(cmp.Or(folder, "."))
		if err != nil {
			return destination{}, err
		}
		if folder == descriptors {
			return destination{inPlace: true}, nil
		}
		path = filepath.Join(folder, name)
		target, _ := os.Readlink(path)
		switch {
		case target == "":
			return destination{path: path, old: old}, nil
		case filepath.IsAbs(target):
			path = target
		default: // Join would cancel a .. against a link
			path = folder + string(filepath.Separator) + target
		}
	}
	return destination{}, errors.New("too many symbolic links")
}
