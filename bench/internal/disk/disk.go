// Package disk writes and reads files that may be larger than memory.
package disk

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"os"

	"github.com/sketchopt/sketchopt/internal/mattest"
)

const blockSize = 1 << 20

// WriteNPY writes a float64 matrix, a block at a time. fill is called for each row in order,
// with the slice as it left it.
func WriteNPY(ctx context.Context, path string, rows, cols int, fill func(i int, row []float64)) (err error) {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	w := bufio.NewWriterSize(file, blockSize)
	if _, err := w.Write(mattest.NPYHeader(rows, cols, "<f8", false)); err != nil {
		return err
	}
	row, encoded := make([]float64, cols), make([]byte, 8*cols)
	for i := range rows {
		if err := ctx.Err(); err != nil {
			return err
		}
		fill(i, row)
		for j, v := range row {
			binary.LittleEndian.PutUint64(encoded[8*j:], math.Float64bits(v))
		}
		if _, err := w.Write(encoded); err != nil {
			return err
		}
	}
	// Unflushed pages would be written back during a timing, and cannot be evicted.
	return errors.Join(w.Flush(), file.Sync())
}

// Read reads a file from start to end, and keeps none of it.
func Read(ctx context.Context, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	for block := make([]byte, blockSize); ctx.Err() == nil; {
		if _, err := file.Read(block); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
	return ctx.Err()
}
