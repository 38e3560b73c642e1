package dataset

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/ingest/records"
	"github.com/sketchopt/sketchopt/linalg"
)

// A batch is some rows of a sheet, as its layout requests them.
type batch struct {
	*records.Batch
	sheet   *sheet
	table   records.Table
	request []records.Column
	// incomplete are the rows that lack a value, if that is allowed.
	incomplete []int
	// bytes are about those of the file up to the end of the batch.
	bytes int64
	// before counts the file's earlier rows, if it is not text.
	before int64
}

func (b *batch) isSparse() bool { return b.request == nil }

// span returns where a row's values are.
func (b *batch) span(i int) (first, end int) {
	if b.isSparse() {
		return b.Starts[i], b.Starts[i+1]
	}
	return i * len(b.request), (i + 1) * len(b.request)
}

func (b *batch) row(i int) []float64 {
	first, end := b.span(i)
	return b.Values[first:end]
}

// findIncomplete lets the lenient columns lack their values.
func (b *batch) findIncomplete(lenient []int) {
	isLenient := func(at int) bool {
		if b.isSparse() {
			return slices.Contains(lenient, b.Columns[at])
		}
		return b.request[at%len(b.request)].Lenient
	}
	for i := range b.Rows {
		for at, end := b.span(i); at < end; at++ {
			if math.IsNaN(b.Values[at]) && !isLenient(at) {
				b.incomplete = append(b.incomplete, i)
				break
			}
		}
	}
}

// complete yields the other rows.
func (b *batch) complete(yield func(i int) bool) {
	incomplete := b.incomplete
	for i := range b.Rows {
		if len(incomplete) > 0 && incomplete[0] == i {
			incomplete = incomplete[1:]
		} else if !yield(i) {
			return
		}
	}
}

// dropIncomplete moves the other rows up.
func (b *batch) dropIncomplete() {
	if len(b.incomplete) == 0 {
		return
	}
	rows, values := 0, 0
	for i := range b.complete {
		first, end := b.span(i)
		copy(b.Values[values:], b.Values[first:end])
		if b.isSparse() {
			copy(b.Columns[values:], b.Columns[first:end])
			b.Starts[rows+1] = values + end - first
		}
		rows, values = rows+1, values+end-first
	}
	b.incomplete = nil
	b.truncate(rows)
}

// clearIncomplete leaves those rows zeros for numbers, and NaN for words that are not kept.
func (b *batch) clearIncomplete() {
	for _, i := range b.incomplete {
		row := b.row(i)
		for k := range row {
			if b.isSparse() || b.request[k].Kind == records.Number {
				row[k] = 0
			} else if b.request[k].Kind == records.Category {
				row[k] = math.NaN()
			}
		}
	}
}

// truncate keeps the first rows.
func (b *batch) truncate(rows int) {
	end := rows * len(b.request)
	if b.isSparse() {
		end = b.Starts[rows]
		b.Starts, b.Columns = b.Starts[:rows+1], b.Columns[:end]
	}
	b.Rows, b.Values = rows, b.Values[:end]
}

// at returns the line or row, from 1, of the ith row. No row may have been dropped.
func (b *batch) at(i int) int64 {
	if len(b.Lines) > 0 {
		return b.Lines[i]
	}
	return b.before + int64(i) + 1
}

// numbersOf returns the way to read a column of the file, or nil unless it was read as numbers alone.
func (b *batch) numbersOf(column int) func(i int) float64 {
	if column == absent {
		return nil
	}
	if !b.isSparse() {
		if k := b.placeOf(column); b.request[k].Kind != records.Number || len(b.Words[k]) > 0 {
			return nil
		}
	}
	return b.valuesOf(column)
}

// placeOf returns that of a column in a dense batch's request.
func (b *batch) placeOf(column int) int {
	return slices.IndexFunc(b.request, func(c records.Column) bool { return c.Index == column })
}

// valuesOf returns the way to read a column of the file, whatever its values stand for.
func (b *batch) valuesOf(column int) func(i int) float64 {
	if !b.isSparse() {
		k := b.placeOf(column)
		return func(i int) float64 { return b.Values[i*len(b.request)+k] }
	}
	return func(i int) float64 {
		first, end := b.span(i)
		at, found := slices.BinarySearch(b.Columns[first:end], column)
		if !found {
			return 0
		}
		return b.Values[first+at]
	}
}

// A block is rows of features. It lacks what its layout lacks.
type block struct {
	// cols are stored columns. Those in levels hold codes, as for linalg.NewCoded.
	rows, cols int
	levels     map[int]int
	// values are row after row, or with starts and columns a CSR matrix.
	values          []float64
	starts, columns []int
	sides           [sideCount][]float64
	// allTargets are row after row, if there are several.
	allTargets []float64
}

// reset keeps the memory.
func (b *block) reset(rows int) {
	b.rows, b.values, b.columns, b.allTargets = rows, b.values[:0], b.columns[:0], b.allTargets[:0]
	for s := range b.sides {
		b.sides[s] = b.sides[s][:0]
	}
}

func (b *block) rowBlock() (linalg.RowBlock, error) {
	var rows linalg.RowBlock
	for s, values := range b.sides {
		if vector := sides[s].vector; vector != nil {
			*vector(&rows) = values
		}
	}
	if len(b.allTargets) > 0 {
		rows.AllTargets = mat.NewDense(b.rows, len(b.allTargets)/b.rows, b.allTargets)
	}
	var err error
	switch {
	case b.cols == 0 || b.rows == 0:
	case b.levels != nil:
		rows.Features, err = linalg.NewCoded(mat.NewDense(b.rows, b.cols, b.values), b.levels)
	case b.starts == nil:
		rows.Features = mat.NewDense(b.rows, b.cols, b.values)
	default:
		rows.Features, err = linalg.NewCSR(b.rows, b.cols, b.starts, b.columns, b.values)
	}
	return rows, err
}

// addBeside takes a row's values in the columns that some sides own, and then in those of any more targets.
func (b *block) addBeside(owners []side, values []float64) {
	if len(values) > len(owners) {
		b.allTargets = append(append(b.allTargets, values[0]), values[len(owners):]...)
	}
	for k, s := range owners {
		b.sides[s] = append(b.sides[s], values[k])
	}
}

func (b *block) add(j int, v float64) {
	b.columns, b.values = append(b.columns, j), append(b.values, v)
}
