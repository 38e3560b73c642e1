package dataset

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"io/fs"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/check"
	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/memory"
)

// readNPY converts the elements as they are read, so that the matrix is held once.
// A vector becomes one column.
func readNPY(r *bufio.Reader, file fs.FileInfo) (*Table, error) {
	header, err := readNPYHeader(r)
	if err != nil {
		return nil, err
	}
	size, decode := npyDecoder(header.descr)
	if decode == nil {
		return nil, fault.Input("has elements of type %.60s; want floats of 32 or 64 bits, integers or booleans", header.descr)
	}
	rows, cols, err := npyShape(header.shape, size, file)
	if err != nil {
		return nil, err
	}

	// The file is runs of elements: rows, or in Fortran order, columns.
	data, runs, runStep, length, step := make([]float64, rows*cols), rows, cols, cols, 1
	if header.fortran {
		runs, runStep, length, step = cols, 1, rows, cols
	}
	run := make([]byte, length*size)
	for k := range runs {
		if _, err := io.ReadFull(r, run); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return nil, errCutShort(rows, cols)
		} else if err != nil {
			return nil, err
		}
		for e := range length {
			at, v := k*runStep+e*step, decode(run[e*size:])
			if !check.Finite(v) {
				return nil, fault.Input("row %d, column %d: %v is not a finite number", at/cols+1, at%cols+1, v)
			}
			data[at] = v
		}
	}
	if _, err := r.Peek(1); err == nil {
		return nil, fault.Input("has more bytes than its %d × %d elements", rows, cols)
	}
	return &Table{Data: mat.NewDense(rows, cols, data), Names: defaultNames(cols)}, nil
}

func errCutShort(rows, cols int) error {
	return fault.Input("ends before the %d × %d elements that its header declares", rows, cols)
}

// npyShape checks a shape against the file and the machine, before anything is allocated.
func npyShape(shape []int, size int, file fs.FileInfo) (rows, cols int, err error) {
	if len(shape) != 1 && len(shape) != 2 {
		return 0, 0, fault.Input("has %d dimensions; want a matrix or a vector", len(shape))
	}
	rows, cols = shape[0], append(shape, 1)[1]
	elements := float64(rows) * float64(cols)
	switch {
	case rows <= 0 || cols <= 0:
		return 0, 0, fault.Input("has no rows of data: its shape is %d × %d", rows, cols)
	case tooShort(file, elements*float64(size)):
		return 0, 0, errCutShort(rows, cols)
	}
	return rows, cols, memory.Check("its matrix", elements)
}

// npyDecoder returns the size and the decoder of a type such as '<f8', or else nil.
func npyDecoder(descr string) (size int, decode func([]byte) float64) {
	if len(descr) != 3 || !strings.ContainsAny(descr[:1], "<>|") {
		return 0, nil
	}
	var order binary.ByteOrder = binary.LittleEndian
	if descr[0] == '>' {
		order = binary.BigEndian
	}
	return int(descr[2] - '0'), map[string]func([]byte) float64{
		"f8": func(b []byte) float64 { return math.Float64frombits(order.Uint64(b)) },
		"f4": func(b []byte) float64 { return float64(math.Float32frombits(order.Uint32(b))) },
		"i8": func(b []byte) float64 { return float64(int64(order.Uint64(b))) },
		"i4": func(b []byte) float64 { return float64(int32(order.Uint32(b))) },
		"i2": func(b []byte) float64 { return float64(int16(order.Uint16(b))) },
		"i1": func(b []byte) float64 { return float64(int8(b[0])) },
		"u8": func(b []byte) float64 { return float64(order.Uint64(b)) },
		"u4": func(b []byte) float64 { return float64(order.Uint32(b)) },
		"u2": func(b []byte) float64 { return float64(order.Uint16(b)) },
		"u1": func(b []byte) float64 { return float64(b[0]) },
		"b1": func(b []byte) float64 { return float64(min(b[0], 1)) },
	}[descr[1:]]
}
