// Package disk writes and reads files that may be larger than memory.
package disk

import (
	"bufio"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"strings"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

const blockSize = 1 << 20

// An Element is a type of number, as NumPy names it.
type Element string

// These are the types.
const (
	Float64 Element = "<f8"
	Float32 Element = "<f4"
)

// WriteNPY writes a matrix. fill is called for each row in order, with the slice as it left it.
func WriteNPY(ctx context.Context, path string, rows, cols int, element Element, fill func(i int, row []float64)) error {
	row := make([]float64, cols)
	return write(ctx, path, mattest.NPYHeader(rows, cols, string(element), false), func(i int, line []byte) []byte {
		if i == rows {
			return nil
		}
		fill(i, row)
		for _, v := range row {
			if element == Float32 {
				line = binary.LittleEndian.AppendUint32(line, math.Float32bits(float32(v)))
			} else {
				line = binary.LittleEndian.AppendUint64(line, math.Float64bits(v))
			}
		}
		return line
	})
}

// ColumnName returns what WriteCSV calls column j.
func ColumnName(j int) string { return fmt.Sprint("c", j) }

// WriteCSV writes a header, and pairs of rows until the file has about that many bytes. fill is as for WriteNPY.
func WriteCSV(ctx context.Context, path string, bytes int64, cols int, fill func(i int, row []float64)) (rows int, err error) {
	names, row := make([]string, cols), make([]float64, cols)
	for j := range names {
		names[j] = ColumnName(j)
	}
	err = write(ctx, path, []byte(strings.Join(names, ",")+"\n"), func(i int, line []byte) []byte {
		rows = i
		if bytes <= 0 && i%2 == 0 {
			return nil
		}
		fill(i, row)
		for _, v := range row {
			line = append(strconv.AppendFloat(line, v, 'g', -1, 64), ',')
		}
		line[len(line)-1] = '\n'
		bytes -= int64(len(line))
		return line
	})
	return rows, err
}

// write writes a header, and then what appendRow gives for each row until that is nil.
func write(ctx context.Context, path string, header []byte, appendRow func(i int, line []byte) []byte) (err error) {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	w := bufio.NewWriterSize(file, blockSize)
	for i, line := 0, header; line != nil; i, line = i+1, appendRow(i, line[:0]) {
		if _, err := w.Write(line); err != nil || ctx.Err() != nil {
			return cmp.Or(err, ctx.Err())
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
