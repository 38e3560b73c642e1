package spool

import (
	"errors"
	"os"
)

// A folder is where temporary files go.
type folder struct {
	path string
	// inMemory says that its files take memory, as those of tmpfs do.
	inMemory bool
	// free is the bytes that it has left.
	free float64
}

// inspect is a variable for tests, which cannot mount a file system.
var inspect = statFolder

// tempFolder returns the one that TMPDIR names. With none, it passes over a /tmp that is in
// memory, since such systems keep /var/tmp for large files.
func tempFolder() folder {
	usual := inspect(os.TempDir())
	if !usual.inMemory || os.Getenv("TMPDIR") != "" {
		return usual
	}
	if large := inspect("/var/tmp"); !large.inMemory && large.free > 0 {
		return large
	}
	return usual
}

// create returns a file with no name, which goes when the process does, however that ends.
func (f folder) create() (*os.File, error) {
	if !CanMap {
		return nil, errors.ErrUnsupported
	}
	file, err := os.CreateTemp(f.path, "sketchopt-")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}
