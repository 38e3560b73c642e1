// Package dataset reads tables of numbers from CSV, NumPy .npy, LIBSVM and Matrix Market
// files. Sparse formats give sparse matrices.
//
// [Read] loads one file into memory. [Open] makes a source of rows from files, folders and
// S3 prefixes, which reads rows only as they are asked for. [Under] lets a worker in another
// process read its share of such a source, and nothing else.
//
// Every value must be a finite number. An error names the file and the place in it,
// counting lines, rows and columns from 1. If the file or its name is at fault, the
// error matches sketchopt.ErrInput.
package dataset

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/sketchopt/sketchopt/internal/fault"
)

// Options settles what a file leaves open. The zero value guesses, where that is safe.
type Options struct {
	// Header says whether the first line of a CSV file names the columns. Other
	// formats have no such line.
	Header Header
}

// Header is a choice for Options.Header.
type Header int

const (
	// GuessHeader takes a first line of text for names, and one of numbers for data.
	// A mix of the two gives ErrAmbiguousHeader.
	GuessHeader Header = iota
	// HasHeader takes the first line for names.
	HasHeader
	// NoHeader takes the first line for data.
	NoHeader
)

// ErrAmbiguousHeader means that a file needs Options.Header.
var ErrAmbiguousHeader = errors.New("cannot tell whether it names the columns")

var errNoRows = fault.Input("has no rows of data")

// sampleSize is how much of a file its format and its separator are guessed from.
const sampleSize = 1 << 20

// Read reads a whole file. Its first bytes tell the format, but a file named .npy or
// .mtx must start as one, and text named .libsvm, .svm or .svmlight needs no more to be
// taken for LIBSVM.
//
// The labels of a LIBSVM file become the last column, named "label". Its indices count
// from 1, or from 0 if index 0 occurs. Repeated entries of a Matrix Market file are added.
func Read(path string, opts Options) (*Table, error) {
	t, err := read(path, opts)
	return t, blame(path, err)
}

// blame names the file that an error, if there is one, is about.
func blame(name string, err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
		if pathError.Op != "read" {
			err = fault.Input("%w", err)
		}
	}
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

func read(path string, opts Options) (*Table, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if info.IsDir() {
		return nil, fault.Input("is a folder, not a file")
	}
	size := unknownSize
	if info.Mode().IsRegular() {
		size = fileSize(info.Size())
	}
	return parse(bufio.NewReaderSize(file, sampleSize), path, size, opts)
}

func parse(r *bufio.Reader, name string, size fileSize, opts Options) (*Table, error) {
	switch npy, err := isNPY(r, name); {
	case err != nil:
		return nil, err
	case npy:
		return readNPY(r, size)
	}
	return readText(r, extensionOf(name), size, opts)
}

func extensionOf(name string) string { return strings.ToLower(filepath.Ext(name)) }

func isNPY(r *bufio.Reader, name string) (bool, error) {
	start, err := r.Peek(len(npyMagic))
	switch extension := extensionOf(name); {
	case err != nil && !errors.Is(err, io.EOF):
		return false, err
	case bytes.Equal(start, npyMagic):
		return extension != ".mtx", nil
	case extension == ".npy":
		return false, fault.Input("does not start as a .npy file does")
	}
	return false, nil
}

func readText(r io.Reader, extension string, size fileSize, opts Options) (*Table, error) {
	text := bufio.NewReaderSize(transform.NewReader(r, unicode.BOMOverride(transform.Nop)), sampleSize)
	sample, _ := text.Peek(sampleSize) // a failure shows again at the next read
	switch {
	case extension == ".mtx", hasMTXBanner(sample):
		return readMTX(text, size)
	case bytes.IndexByte(sample, 0) >= 0:
		return nil, fault.Input("is neither text nor .npy")
	case bytes.IndexByte(sample, '\n') < 0 && bytes.IndexByte(bytes.TrimSpace(sample), '\r') >= 0:
		return nil, fault.Input("line 1: %s", loneCR)
	case slices.Contains(libsvmExtensions, extension), looksLikeLIBSVM(sample):
		return readLIBSVM(text)
	}
	return readCSV(text, sample, opts)
}

// A fileSize is in bytes.
type fileSize int64

// unknownSize is that of a pipe.
const unknownSize fileSize = -1

// under reports whether a file is known to have fewer bytes.
func (s fileSize) under(bytes float64) bool { return s != unknownSize && float64(s) < bytes }
