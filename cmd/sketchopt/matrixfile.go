package main

import (
	"encoding/binary"
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"
)

// checkMatrixOutput is checkOutput for an --output that writeMatrix is to write.
func checkMatrixOutput(cmd *cobra.Command, path string, inputs ...string) error {
	if ext := extension(path); ext != ".csv" && ext != ".npy" && ext != "" {
		return badFlag("output", "is %s; its name must end in .csv or .npy", path)
	}
	return checkOutput(cmd, "output", inputs...)
}

// writeMatrix writes every bit of a, as .npy or else as CSV with a header.
func writeMatrix(cmd *cobra.Command, path string, names []string, a *mat.Dense) error {
	return writeOutput(cmd, path, func(w io.Writer) error {
		if extension(path) == ".npy" {
			return writeMatrixNPY(w, a)
		}
		return writeMatrixCSV(w, names, a)
	})
}

func writeMatrixCSV(w io.Writer, names []string, a *mat.Dense) error {
	rows, _ := a.Dims()
	line := appendLine(nil, names, appendText)
	_, err := w.Write(line)
	for i := 0; i < rows && err == nil; i++ {
		line = appendLine(line[:0], a.RawRowView(i), appendNumber)
		_, err = w.Write(line)
	}
	return err
}

func writeMatrixNPY(w io.Writer, a *mat.Dense) error {
	// The magic string, the version and a length of 118 put the elements at byte 128.
	const header = "\x93NUMPY\x01\x00\x76\x00%-117s\n"
	rows, cols := a.Dims()
	_, err := fmt.Fprintf(w, header, fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, %d), }", rows, cols))
	for i := 0; i < rows && err == nil; i++ {
		err = binary.Write(w, binary.LittleEndian, a.RawRowView(i))
	}
	return err
}
