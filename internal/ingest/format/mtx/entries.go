package mtx

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/internal/ingest/format/text"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// An entry keeps its line, since an overflow shows only after sorting.
type entry struct {
	row, col int
	line     int64
	value    float64
}

// These are in float64 values: the memory of an entry with its place in a CSR, and of a row's start,
// its target, and a solver's vectors.
const valuesPerEntry, valuesPerRow = 6, 6

// checkEnd makes sure that nothing follows the entries.
func (t *table) checkEnd() error {
	if t.lines.scan() {
		return t.lines.errorf("the file has more entries than the %d that it declares", t.entries)
	}
	return t.lines.err
}

// nextValue moves to the next entry's line. Only an array need say which column that is in.
func (t *table) nextValue(column int) (float64, error) {
	t.seen++
	if !t.lines.scan() {
		return 0, t.lines.missing(fmt.Sprintf("entry %d of the %d that it declares", t.seen, t.entries))
	}
	fields := t.lines.fields
	if len(fields) != t.fields() {
		return 0, t.lines.errorf("has %d fields; want %d", len(fields), t.fields())
	}
	if t.pattern {
		return 1, nil
	}
	v, err := text.Value(fields[len(fields)-1], t.allowMissing)
	if err == nil && t.integer && v != math.Trunc(v) && !math.IsNaN(v) {
		err = fmt.Errorf("%v is not an integer, as the banner declares", v)
	}
	if err == nil {
		return v, nil
	}
	if t.coordinate {
		column, _ = t.index("column", fields[1], t.cols) // nextEntry reports a bad one
	}
	if t.lenient[column] {
		return text.Lenient(fields[len(fields)-1]), nil
	}
	return 0, t.lines.errorf("%w", err)
}

// readArray reads columns, which with symmetry start at the diagonal or just under it.
func (t *table) readArray() ([]float64, error) {
	a := make([]float64, t.rows*t.cols)
	for j := range t.cols {
		first := 0
		if t.mirror > 0 {
			first = j
		} else if t.mirror < 0 {
			first = j + 1
		}
		for i := first; i < t.rows; i++ {
			v, err := t.nextValue(j)
			if err != nil {
				return nil, err
			}
			a[i*t.cols+j] = v
			t.keepDigits(i, j, v)
			if t.mirror != 0 {
				a[j*t.cols+i] = t.mirror * v
				t.keepDigits(j, i, t.mirror*v)
			}
		}
	}
	return a, t.checkEnd()
}

func (t *table) readCoordinates() ([]entry, error) {
	entries := make([]entry, 0, t.copies()*t.entries)
	var offDiagonal entry // the latest, if it has a line
	for range t.entries {
		e, err := t.nextEntry()
		if err != nil {
			return nil, err
		}
		entries = append(entries, e)
		switch {
		case t.mirror < 0 && e.row == e.col && e.value != 0:
			return nil, t.lines.errorf("a skew-symmetric matrix has zeros on its diagonal, not %v", e.value)
		case t.mirror == 0 || e.row == e.col:
			continue
		case offDiagonal.line > 0 && (e.row < e.col) != (offDiagonal.row < offDiagonal.col):
			// To mirror a matrix that is listed in full would double it.
			return nil, t.lines.errorf("this entry and that of line %d are in opposite triangles; list only one, or declare the matrix general", offDiagonal.line)
		}
		offDiagonal = e
		entries = append(entries, entry{row: e.col, col: e.row, line: e.line, value: t.mirror * e.value})
	}
	return entries, t.checkEnd()
}

func (t *table) nextEntry() (e entry, err error) {
	e.value, err = t.nextValue(0)
	if err != nil {
		return e, err
	}
	e.line = t.lines.number
	e.row, err = t.index("row", t.lines.fields[0], t.rows)
	if err != nil {
		return e, err
	}
	e.col, err = t.index("column", t.lines.fields[1], t.cols)
	return e, err
}

// index turns a number from 1 into an index from 0.
func (t *table) index(what string, field []byte, size int) (int, error) {
	number, err := text.Count(field)
	switch {
	case err != nil:
		return 0, t.lines.errorf("%s %w", what, err)
	case number < 1 || number > size:
		return 0, t.lines.errorf("%s %d is outside 1 to %d", what, number, size)
	}
	return number - 1, nil
}

// visitEntries adds repeats in the order of the file, as rounding depends on it.
func (t *table) visitEntries(entries []entry, visit func(*records.Batch) error) error {
	slices.SortFunc(entries, func(a, b entry) int {
		if a.row != b.row {
			return a.row - b.row
		}
		return cmp.Or(a.col-b.col, cmp.Compare(a.line, b.line))
	})
	var b records.Batch
	b.Reset(0)
	for i := range t.rows {
		for len(entries) > 0 && entries[0].row == i {
			j, sum := entries[0].col, 0.0
			for ; len(entries) > 0 && entries[0].row == i && entries[0].col == j; entries = entries[1:] {
				sum += entries[0].value
				if math.IsInf(sum, 0) && !t.lenient[j] {
					return text.Errorf(entries[0].line, "this entry and its repeats add up to %v, which is not a finite number", sum)
				}
			}
			if math.IsNaN(sum) && !t.lenient[j] {
				b.Gaps = append(b.Gaps, records.Gap{Row: b.Rows, Text: "NaN"})
			}
			b.Columns, b.Values = append(b.Columns, j), append(b.Values, sum)
		}
		b.Starts, b.Rows = append(b.Starts, len(b.Values)), b.Rows+1
		if b.Rows+len(b.Values) >= records.BatchValues || i == t.rows-1 {
			if err := visit(&b); err != nil {
				return err
			}
			b.Reset(0)
		}
	}
	return nil
}
