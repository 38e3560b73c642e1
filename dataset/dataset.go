// Package dataset reads tables of numbers from CSV, NumPy .npy, LIBSVM and Matrix Market
// files. Sparse formats give sparse matrices.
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
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
		if pathError.Op == "open" {
			err = fault.Input("%w", err)
		}
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return t, nil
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

	r := bufio.NewReaderSize(file, sampleSize)
	start, _ := r.Peek(len(npyMagic)) // a failure shows again at the next read
	switch extension := strings.ToLower(filepath.Ext(path)); {
	case bytes.Equal(start, npyMagic) && extension != ".mtx":
		return readNPY(r, info)
	case extension == ".npy":
		return nil, fault.Input("does not start as a .npy file does")
	default:
		return readText(r, extension, info, opts)
	}
}

func readText(r io.Reader, extension string, file fs.FileInfo, opts Options) (*Table, error) {
	text := bufio.NewReaderSize(transform.NewReader(r, unicode.BOMOverride(transform.Nop)), sampleSize)
	sample, _ := text.Peek(sampleSize) // a failure shows again at the next read
	switch {
	case extension == ".mtx", hasMTXBanner(sample):
		return readMTX(text, file)
	case bytes.IndexByte(sample, 0) >= 0:
		return nil, fault.Input("is neither text nor .npy")
	case bytes.IndexByte(sample, '\n') < 0 && bytes.IndexByte(bytes.TrimSpace(sample), '\r') >= 0:
		return nil, fault.Input("line 1: %s", loneCR)
	case slices.Contains(libsvmExtensions, extension), looksLikeLIBSVM(sample):
		return readLIBSVM(text)
	}
	return readCSV(text, sample, opts)
}

// tooShort reports whether a file is known to have fewer bytes. A pipe has no size.
func tooShort(file fs.FileInfo, size float64) bool {
	return file.Mode().IsRegular() && size > float64(file.Size())
}
