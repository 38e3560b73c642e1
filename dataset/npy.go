package dataset

import (
	"bufio"
	"errors"
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/check"
	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/memory"
)

// An npyArray is what a .npy header declares. A vector is one column.
type npyArray struct {
	npyHeader
	element    npyElement
	rows, cols int
}

// readNPYArray reads a header, and checks it against the size of the file.
func readNPYArray(r *bufio.Reader, size fileSize) (a npyArray, err error) {
	if a.npyHeader, err = readNPYHeader(r); err != nil {
		return a, err
	}
	if a.element = npyElementOf(a.descr); a.element.decode == nil {
		return a, fault.Input("has elements of type %.60s; want floats of 32 or 64 bits, integers or booleans", a.descr)
	}
	if len(a.shape) != 1 && len(a.shape) != 2 {
		return a, fault.Input("has %d dimensions; want a matrix or a vector", len(a.shape))
	}
	a.rows, a.cols = a.shape[0], append(a.shape, 1)[1]
	switch bytes := float64(a.length) + float64(a.rows)*float64(a.cols)*float64(a.element.size); {
	case a.rows <= 0 || a.cols <= 0:
		return a, fault.Input("has no rows of data: its shape is %d × %d", a.rows, a.cols)
	case size.under(bytes):
		return a, a.errCutShort()
	case float64(size) > bytes:
		return a, a.errTooLong()
	}
	return a, nil
}

func (a npyArray) errCutShort() error {
	return fault.Input("ends before the %d × %d elements that its header declares", a.rows, a.cols)
}

func (a npyArray) errTooLong() error {
	return fault.Input("has more bytes than its %d × %d elements", a.rows, a.cols)
}

// readNPY converts the elements as they are read, so that the matrix is held once.
func readNPY(r *bufio.Reader, size fileSize) (*Table, error) {
	a, err := readNPYArray(r, size)
	if err != nil {
		return nil, err
	}
	if err := memory.Check("its matrix", float64(a.rows)*float64(a.cols)); err != nil {
		return nil, err
	}

	// The file is runs of elements: rows, or in Fortran order, columns.
	data, runs, runStep, length, step := make([]float64, a.rows*a.cols), a.rows, a.cols, a.cols, 1
	if a.fortran {
		runs, runStep, length, step = a.cols, 1, a.rows, a.cols
	}
	run := make([]byte, length*a.element.size)
	for k := range runs {
		if _, err := io.ReadFull(r, run); err != nil {
			return nil, ifEnded(err, a.errCutShort())
		}
		a.element.decode(data[k*runStep:], step, run)
	}
	if at := check.FirstNonFinite(data); at >= 0 {
		return nil, fault.Input("row %d, column %d: %v is not a finite number", at/a.cols+1, at%a.cols+1, data[at])
	}
	if _, err := r.Peek(1); err == nil {
		return nil, a.errTooLong()
	}
	return &Table{Data: mat.NewDense(a.rows, a.cols, data), Names: defaultNames(a.cols)}, nil
}

// ifEnded returns short if a read failed at the end of the file, and otherwise its error.
func ifEnded(err, short error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return short
	}
	return err
}
