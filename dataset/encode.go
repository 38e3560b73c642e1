package dataset

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/phrase"
	"github.com/sketchopt/sketchopt/internal/records"
	"github.com/sketchopt/sketchopt/linalg"
)

// A block is rows of features. It lacks what its layout lacks.
type block struct {
	rows, cols int
	// values are row after row, or with starts and columns a CSR matrix.
	values           []float64
	starts, columns  []int
	targets, weights []float64
}

func (b *block) rowBlock() (linalg.RowBlock, error) {
	rows := linalg.RowBlock{Targets: b.targets, Weights: b.weights}
	var err error
	switch {
	case b.cols == 0 || b.rows == 0:
	case b.starts == nil:
		rows.Features = mat.NewDense(b.rows, b.cols, b.values)
	default:
		rows.Features, err = linalg.NewCSR(b.rows, b.cols, b.starts, b.columns, b.values)
	}
	return rows, err
}

// An encoder turns a sheet's batches into blocks.
type encoder struct {
	layout
	*coding
	columns int
	// codes numbers the words of each column of the request that has any.
	codes map[int]map[string]int
	// places has, for each column of a sparse file, its feature or else absent.
	places []int
	// unknown counts the entries of LIBSVM whose index is not in the layout.
	unknown int
	out     block
}

func newEncoder(r reading) *encoder {
	e := &encoder{layout: r.Layout, coding: r.Coding, columns: r.Layout.Columns.len(), codes: map[int]map[string]int{}}
	e.out.cols = e.features(e.columns)
	for k, levels := range e.Levels {
		e.codes[k] = codesOf(levels)
	}
	if e.Labels != nil && e.Target != absent {
		e.codes[e.columns] = codesOf(e.Labels)
	}
	if e.Form != records.Dense {
		e.places = slices.Repeat([]int{absent}, e.Cols)
		for k, j := range e.Columns.list() {
			e.places[j] = k
		}
	}
	return e
}

func codesOf(levels []string) map[string]int {
	codes := make(map[string]int, len(levels))
	for code, level := range levels {
		codes[level] = code
	}
	return codes
}

// encode spoils the batch. Its block is valid until the next call, and while the batch is.
func (e *encoder) encode(b batch) (*block, error) {
	out := &e.out
	out.rows, out.values, out.columns, out.targets, out.weights = b.Rows, out.values[:0], out.columns[:0], out.targets[:0], out.weights[:0]
	if b.isSparse() {
		e.pickEntries(b)
		return out, nil
	}
	for k := range b.request {
		if err := e.replaceWords(b, k); err != nil {
			return nil, err
		}
	}
	next := e.columns
	if e.Target != absent {
		out.targets, next = appendColumn(out.targets, b, next), next+1
	}
	if e.Weights != absent {
		out.weights = appendColumn(out.weights, b, next)
	}
	switch {
	case e.isSparse(e.columns):
		e.spreadSparse(b)
	case len(e.Levels) > 0:
		e.spreadDense(b)
	default:
		for i := range b.Rows {
			copy(b.Values[i*e.columns:], b.row(i)[:e.columns])
		}
		out.values = b.Values[:b.Rows*e.columns]
	}
	return out, nil
}

func appendColumn(dst []float64, b batch, k int) []float64 {
	for i := range b.Rows {
		dst = append(dst, b.Values[i*len(b.request)+k])
	}
	return dst
}

// replaceWords puts their codes in column k. A row that has been cleared gets code 0.
func (e *encoder) replaceWords(b batch, k int) error {
	if b.request[k].Kind != records.Category {
		return nil
	}
	codes := slices.Repeat([]int{absent}, len(b.Words[k]))
	for i := range b.Rows {
		v := &b.row(i)[k]
		if math.IsNaN(*v) {
			*v = 0
			continue
		}
		w := int(*v)
		if codes[w] == absent {
			word, ok := b.Words[k][w], false
			if codes[w], ok = e.codes[k][levelOf(word.Text)]; !ok {
				return e.errUnknown(b, k, word)
			}
		}
		*v = float64(codes[w])
	}
	return nil
}

func (e *encoder) errUnknown(b batch, k int, w records.Word) error {
	known, ok := e.Levels[k]
	if !ok {
		known = e.Labels
	}
	return fault.Input("%s: %.40q is not a level that the model has: %s", b.place(k, w), w.Text, phrase.List(known))
}

// spread calls set with each feature of a row that is a number, or the level of a category.
func (e *encoder) spread(row []float64, widths []int, set func(j int, v float64)) {
	j := 0
	for k, width := range widths {
		if width == absent {
			set(j, row[k])
			j++
			continue
		}
		if level := int(row[k]) - (len(e.Levels[k]) - width); level >= 0 {
			set(j+level, 1)
		}
		j += width
	}
}

// widths returns the features of each categorical column, and absent for the others.
func (e *encoder) widths() []int {
	widths := slices.Repeat([]int{absent}, e.columns)
	for k := range e.Levels {
		widths[k] = e.featuresOf(k)
	}
	return widths
}

func (e *encoder) spreadDense(b batch) {
	out, widths := &e.out, e.widths()
	out.values = append(out.values, make([]float64, b.Rows*out.cols)...)
	for i := range b.Rows {
		e.spread(b.row(i), widths, func(j int, v float64) { out.values[i*out.cols+j] = v })
	}
}

func (e *encoder) spreadSparse(b batch) {
	out, widths := &e.out, e.widths()
	out.starts = append(out.starts[:0], 0)
	for i := range b.Rows {
		e.spread(b.row(i), widths, out.add)
		out.starts = append(out.starts, len(out.values))
	}
}

func (b *block) add(j int, v float64) {
	b.columns, b.values = append(b.columns, j), append(b.values, v)
}

func (e *encoder) pickEntries(b batch) {
	out, rise, row := &e.out, e.Columns.rise(), new(entries)
	out.starts = append(out.starts[:0], 0)
	for i := range b.Rows {
		var target, weight float64
		for at, end := b.span(i); at < end; at++ {
			switch j, v := b.Columns[at], b.Values[at]; {
			case j == e.Target:
				target = v
			case j == e.Weights:
				weight = v
			case j < len(e.places) && e.places[j] != absent:
				out.add(e.places[j], v)
			case j > 0 && e.Form == records.LIBSVM:
				e.unknown++
			}
		}
		if !rise {
			*row = entries{out.columns[out.starts[i]:], out.values[out.starts[i]:]}
			sort.Sort(row)
		}
		if out.starts = append(out.starts, len(out.values)); e.Target != absent {
			out.targets = append(out.targets, target)
		}
		if e.Weights != absent {
			out.weights = append(out.weights, weight)
		}
	}
}

// entries sort by column.
type entries struct {
	columns []int
	values  []float64
}

func (e entries) Len() int           { return len(e.columns) }
func (e entries) Less(a, b int) bool { return e.columns[a] < e.columns[b] }
func (e entries) Swap(a, b int) {
	e.columns[a], e.columns[b] = e.columns[b], e.columns[a]
	e.values[a], e.values[b] = e.values[b], e.values[a]
}
