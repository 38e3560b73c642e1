package mattest

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// NPY returns a as NumPy saves a matrix of float64.
func NPY(a mat.Matrix) []byte { return NPYOf(a, "<f8", false) }

// NPYOf is NPY for a type of element such as ">i2", in C or Fortran order.
func NPYOf(a mat.Matrix, descr string, fortran bool) []byte {
	rows, cols := a.Dims()
	file := NPYHeader(rows, cols, descr, fortran)
	if fortran {
		a, rows, cols = a.T(), cols, rows
	}
	size := int(descr[2] - '0')
	for i := range rows {
		for j := range cols {
			v := a.At(i, j)
			word := uint64(int64(v))
			switch descr[1:] {
			case "f8":
				word = math.Float64bits(v)
			case "f4":
				word = uint64(math.Float32bits(float32(v)))
			}
			if descr[0] == '>' {
				file = binary.BigEndian.AppendUint64(file, word<<(64-8*size))
			} else {
				file = binary.LittleEndian.AppendUint64(file, word)
			}
			file = file[:len(file)-8+size]
		}
	}
	return file
}

// NPYHeader returns what comes before the elements, for files too large to build in memory.
func NPYHeader(rows, cols int, descr string, fortran bool) []byte {
	const start, alignment = "\x93NUMPY\x01\x00", 64
	order := map[bool]string{false: "False", true: "True"}[fortran]
	text := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%d, %d), }", descr, order, rows, cols)
	text += strings.Repeat(" ", alignment-1-(len(start)+2+len(text))%alignment) + "\n"
	return append(binary.LittleEndian.AppendUint16([]byte(start), uint16(len(text))), text...)
}

// WriteNPY saves a as float64, and returns the path.
func WriteNPY(t testing.TB, path string, a mat.Matrix) string {
	t.Helper()
	return WriteFile(t, path, NPY(a))
}

// WriteFile writes a file, with any folders that it needs, and returns the path.
func WriteFile(t testing.TB, path string, content []byte) string {
	t.Helper()
	err := os.MkdirAll(filepath.Dir(path), 0o700)
	if err == nil {
		err = os.WriteFile(path, content, 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	return path
}
