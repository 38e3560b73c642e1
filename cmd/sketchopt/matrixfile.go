package main

import (
	"encoding/binary"
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"
)

// checkMatrixOutput is checkOutput for a flag whose file a matrixWriter is to write.
func checkMatrixOutput(cmd *cobra.Command, flag string, inputs ...string) error {
	path, _ := cmd.Flags().GetString(flag)
	if ext := extension(path); ext != ".csv" && ext != ".npy" && ext != "" {
		return badFlag(flag, "is %s; its name must end in .csv or .npy", path)
	}
	return checkOutput(cmd, flag, inputs...)
}

// writeMatrix writes all of a, whose columns have those names.
func writeMatrix(cmd *cobra.Command, path string, names []string, a *mat.Dense) error {
	return writeOutput(cmd, path, func(w io.Writer) error {
		out, err := newMatrixWriter(w, path, names, a.RawMatrix().Rows)
		if err != nil {
			return err
		}
		return out.write(a)
	})
}

// A matrixWriter writes every bit of some rows, as .npy or else as CSV with a header.
type matrixWriter struct {
	w     io.Writer
	isNPY bool
}

// newMatrixWriter writes the header for that many rows, in the format that a path asks for.
func newMatrixWriter(w io.Writer, path string, names []string, rows int) (out matrixWriter, err error) {
	// The magic string, the version and a length of 118 put the elements at byte 128.
	const header = "\x93NUMPY\x01\x00\x76\x00%-117s\n"
	out = matrixWriter{w, extension(path) == ".npy"}
	if out.isNPY {
		_, err = fmt.Fprintf(w, header, fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, %d), }", rows, len(names)))
	} else {
		_, err = w.Write(appendLine(nil, names, appendText))
	}
	return out, err
}

func (m matrixWriter) write(a *mat.Dense) (err error) {
	var line []byte
	for i := 0; i < a.RawMatrix().Rows && err == nil; i++ {
		if m.isNPY {
			err = binary.Write(m.w, binary.LittleEndian, a.RawRowView(i))
			continue
		}
		line = appendLine(line[:0], a.RawRowView(i), appendNumber)
		_, err = m.w.Write(line)
	}
	return err
}
