package dataset

import (
	"bufio"
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// An mtxReader reads the entries of a Matrix Market file.
type mtxReader struct {
	mtxHeader
	lines *lineScanner
	// seen counts the entries so far.
	seen int
}

// An mtxEntry keeps its line, since an overflow shows only after sorting.
type mtxEntry struct {
	row, col, line int
	value          float64
}

// valuesPerMTXEntry is the memory of an mtxEntry and its place in a CSR, in float64 values.
const valuesPerMTXEntry = 6

func readMTX(text *bufio.Reader, size fileSize) (*Table, error) {
	lines := &lineScanner{text: text}
	header, err := readMTXHeader(lines, size)
	if err != nil {
		return nil, err
	}
	r := &mtxReader{mtxHeader: header, lines: lines}
	readMatrix := r.readArray
	if r.coordinate {
		readMatrix = r.readCoordinates
	}
	data, err := readMatrix()
	switch {
	case err != nil:
		return nil, err
	case lines.scan():
		return nil, lines.errorf("the file has more entries than the %d that it declares", r.entries)
	case lines.err != nil:
		return nil, lines.err
	}
	return &Table{Data: data, Names: defaultNames(r.cols)}, nil
}

// nextValue moves to the next entry's line.
func (r *mtxReader) nextValue() (float64, error) {
	r.seen++
	if !r.lines.scan() {
		return 0, r.lines.missing(fmt.Sprintf("entry %d of the %d that it declares", r.seen, r.entries))
	}
	fields := r.lines.fields
	if len(fields) != r.fields() {
		return 0, r.lines.errorf("has %d fields; want %d", len(fields), r.fields())
	}
	if r.pattern {
		return 1, nil
	}
	v, problem := parseNumber(fields[len(fields)-1])
	switch {
	case problem != "":
		return 0, r.lines.errorf("%s", problem)
	case r.integer && v != math.Trunc(v):
		return 0, r.lines.errorf("%v is not an integer, as the banner declares", v)
	}
	return v, nil
}

// readArray reads columns, which with symmetry start at the diagonal or just under it.
func (r *mtxReader) readArray() (mat.Matrix, error) {
	a := mat.NewDense(r.rows, r.cols, nil)
	for j := range r.cols {
		first := 0
		if r.mirror > 0 {
			first = j
		} else if r.mirror < 0 {
			first = j + 1
		}
		for i := first; i < r.rows; i++ {
			v, err := r.nextValue()
			if err != nil {
				return nil, err
			}
			a.Set(i, j, v)
			if r.mirror != 0 {
				a.Set(j, i, r.mirror*v)
			}
		}
	}
	return a, nil
}

func (r *mtxReader) readCoordinates() (mat.Matrix, error) {
	entries := make([]mtxEntry, 0, r.copies()*r.entries)
	var offDiagonal mtxEntry // the latest, if it has a line
	for range r.entries {
		e, err := r.nextEntry()
		if err != nil {
			return nil, err
		}
		entries = append(entries, e)
		switch {
		case r.mirror < 0 && e.row == e.col && e.value != 0:
			return nil, r.lines.errorf("a skew-symmetric matrix has zeros on its diagonal, not %v", e.value)
		case r.mirror == 0 || e.row == e.col:
			continue
		case offDiagonal.line > 0 && (e.row < e.col) != (offDiagonal.row < offDiagonal.col):
			// To mirror a matrix that is listed in full would double it.
			return nil, r.lines.errorf("this entry and that of line %d are in opposite triangles; list only one, or declare the matrix general", offDiagonal.line)
		}
		offDiagonal = e
		entries = append(entries, mtxEntry{row: e.col, col: e.row, line: e.line, value: r.mirror * e.value})
	}
	return sumEntries(r.rows, r.cols, entries)
}

func (r *mtxReader) nextEntry() (e mtxEntry, err error) {
	if e.value, err = r.nextValue(); err != nil {
		return e, err
	}
	e.line = r.lines.number
	if e.row, err = r.index("row", r.lines.fields[0], r.rows); err != nil {
		return e, err
	}
	e.col, err = r.index("column", r.lines.fields[1], r.cols)
	return e, err
}

// index turns a number from 1 into an index from 0.
func (r *mtxReader) index(what, field string, size int) (int, error) {
	number, problem := parseCount(field)
	switch {
	case problem != "":
		return 0, r.lines.errorf("%s %s", what, problem)
	case number < 1 || number > size:
		return 0, r.lines.errorf("%s %d is outside 1 to %d", what, number, size)
	}
	return number - 1, nil
}

// sumEntries adds repeats in the order of the file, as rounding depends on it.
func sumEntries(rows, cols int, entries []mtxEntry) (mat.Matrix, error) {
	slices.SortFunc(entries, func(a, b mtxEntry) int {
		if a.row != b.row {
			return a.row - b.row
		}
		return cmp.Or(a.col-b.col, a.line-b.line)
	})
	b := newCSRBuilder(rows, len(entries))
	for i := range rows {
		for len(entries) > 0 && entries[0].row == i {
			j, sum := entries[0].col, 0.0
			for ; len(entries) > 0 && entries[0].row == i && entries[0].col == j; entries = entries[1:] {
				if sum += entries[0].value; math.IsInf(sum, 0) {
					return nil, errorAtLine(entries[0].line, "this entry and its repeats add up to %v, which is not a finite number", sum)
				}
			}
			b.add(j, sum)
		}
		b.endRow()
	}
	return b.matrix(cols), nil
}
