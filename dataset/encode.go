package dataset

import (
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/phrase"
	"github.com/sketchopt/sketchopt/internal/records"
)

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
	// unknownZero says that index 0 is among them.
	unknownZero bool
	out         block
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
		codes[levelOf(level)] = code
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
