// Package dataset reads tables of numbers from CSV and NumPy .npy files.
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
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/sketchopt/sketchopt/internal/fault"
)

// Options settles what a file leaves open. The zero value guesses, where that is safe.
type Options struct {
	// Header says whether the first line of a text file names the columns. Other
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

// Read reads a whole file. Its first bytes tell .npy from text.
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
	switch {
	case bytes.Equal(start, npyMagic):
		return readNPY(r, info)
	case strings.EqualFold(filepath.Ext(path), ".npy"):
		return nil, fault.Input("does not start as a .npy file does")
	}
	return readCSV(r, opts)
}
