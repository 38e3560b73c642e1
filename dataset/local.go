package dataset

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"hash"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sketchopt/sketchopt/internal/ingest/records"
	"github.com/sketchopt/sketchopt/internal/ingest/spool"
)

// A localMedium is a regular file. It is opened for each use, so that a source may have more
// files than a process may have open.
type localMedium struct {
	place
	info fs.FileInfo
}

// A place is a way to reach a local file.
type place interface {
	stat() (fs.FileInfo, error)
	open() (*os.File, error)
}

// An anywhere is a path whose links are followed wherever they lead.
type anywhere string

func (p anywhere) stat() (fs.FileInfo, error) { return os.Stat(string(p)) }
func (p anywhere) open() (*os.File, error)    { return os.OpenFile(string(p), spool.OpenFlags, 0) }

func localFile(name, path string, p place, info fs.FileInfo) *file {
	return &file{name: name, path: path, size: info.Size(), medium: localMedium{p, info}}
}

// absolute keeps the links in a path, since another host may have the same names for other
// places. But ".." is the parent of where a link leads, so it cannot be cleaned away.
func absolute(path string) (string, error) {
	if !slices.Contains(strings.Split(filepath.ToSlash(path), "/"), "..") {
		return filepath.Abs(path)
	}
	if !filepath.IsAbs(path) {
		here, err := os.Getwd()
		if err != nil {
			return "", err
		}
		path = here + string(filepath.Separator) + path
	}
	folder, base := filepath.Split(path)
	folder, err := filepath.EvalSymlinks(folder)
	return filepath.Join(folder, base), err
}

func (m localMedium) check(context.Context) error { return m.compare(m.stat()) }

func (m localMedium) compare(now fs.FileInfo, err error) error {
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return errChanged
	case err != nil:
		return err
	case !os.SameFile(now, m.info) || now.Size() != m.info.Size() || !now.ModTime().Equal(m.info.ModTime()):
		return errChanged
	}
	return nil
}

// use opens the file, and makes sure that it is the one that was found.
func (m localMedium) use(work func(*os.File) error) error {
	f, err := m.open()
	if err != nil {
		return m.compare(nil, err)
	}
	defer f.Close()
	if err := m.compare(f.Stat()); err != nil {
		return err
	}
	return records.IfEnded(work(f), errChanged)
}

func (m localMedium) readAt(ctx context.Context, dst []byte, offset int64) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	return m.use(func(f *os.File) error {
		_, err := f.ReadAt(dst, offset)
		return err
	})
}

func (m localMedium) mapped() (data []byte, err error) {
	err = m.use(func(f *os.File) error {
		data, err = spool.Map(f, m.info.Size())
		return err
	})
	return data, err
}

// sampleBytes is the size of each sample in a stamp.
const sampleBytes = 32 << 10

// stamp hashes evenly spaced samples, the first and the last bytes among them. They cover the
// whole of a small file, and of a large one the stamp adds what tells it from a copy.
func (m localMedium) stamp(held []byte) (_ string, err error) {
	const samples = 64
	size, h := m.info.Size(), sha256.New()
	if held != nil {
		h.Write(held)
	} else {
		err = m.use(func(f *os.File) error { return hashSamples(h, f, size, samples) })
	}
	stamp := fmt.Sprintf("%d %.16x", size, h.Sum(nil))
	if size > samples*sampleBytes {
		stamp += fmt.Sprint(" ", m.info.ModTime().UnixNano(), " ", inode(m.info))
	}
	return stamp, err
}

func hashSamples(h hash.Hash, f *os.File, size, samples int64) error {
	sample := make([]byte, min(sampleBytes, size))
	last := size - int64(len(sample))
	step := max(sampleBytes, (last+samples-2)/(samples-1))
	for offset := int64(0); offset < last+step; offset += step {
		if _, err := f.ReadAt(sample, min(offset, last)); err != nil {
			return err
		}
		h.Write(sample)
	}
	return nil
}
