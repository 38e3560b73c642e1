package records

import (
	"math"
	"slices"
	"strconv"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
)

// BatchValues is about how many values a batch has.
const BatchValues = 1 << 17

// Reset empties a batch for a request of that many columns, and keeps its memory.
func (b *Batch) Reset(columns int) {
	b.Rows, b.Blank, b.Values, b.Starts, b.Columns = 0, 0, b.Values[:0], append(b.Starts[:0], 0), b.Columns[:0]
	b.Lines, b.Gaps = b.Lines[:0], b.Gaps[:0]
	b.Words = slices.Grow(b.Words[:0], columns)[:columns]
	for k := range b.Words {
		b.Words[k] = b.Words[k][:0]
	}
}

// AddWord returns the value that stands for a new word in column k of the request.
func (b *Batch) AddWord(k int, text string, at int64) float64 {
	b.Words[k] = append(b.Words[k], Word{text, at})
	return float64(len(b.Words[k]) - 1)
}

// Pick fills a batch from a table of numbers alone. values are whole rows of cols columns, of
// which the first is row first, from 0. Next counts rows.
func (b *Batch) Pick(t Table, r Request, values []float64, cols int, first int64) error {
	b.Reset(len(r.Columns))
	b.Rows = len(values) / cols
	b.Next = Mark{Offset: first + int64(b.Rows)}
	b.Values = slices.Grow(b.Values, b.Rows*len(r.Columns))
	for i := range b.Rows {
		row, at := values[i*cols:][:cols], first+int64(i)+1
		for k, c := range r.Columns {
			v := row[c.Index]
			switch {
			case c.Kind == Text:
				v = b.AddWord(k, Spell(v, 64), at)
			case c.Lenient && math.IsNaN(v):
			case r.AllowMissing && math.IsNaN(v):
				b.Gaps = append(b.Gaps, Gap{i, "NaN"})
			case !check.Finite(v) && !c.Lenient:
				return NotFinite(t.Place(at, c.Index), v, true)
			case c.Kind == Category:
				v = b.AddWord(k, Spell(v, 64), at)
			}
			b.Values = append(b.Values, v)
		}
	}
	return b.MarkMissing(t, r)
}

// NotFinite returns the error for a NaN or an infinity in a table of numbers. If its row can be
// dropped, that of a NaN says how.
func NotFinite(place string, v float64, canDrop bool) error {
	switch {
	case math.IsInf(v, 0):
		return fault.Input("%s: %v is not a finite number", place, v)
	case canDrop:
		return fault.Input("%s: NaN stands for a missing value; %w", place, SayIncomplete)
	}
	return fault.Input("%s: NaN stands for a missing value", place)
}

// Spell writes a float of that many bits as pandas does in text, but a whole number as an integer:
// pandas turns a column of integers into floats in just the files where it lacks a value.
func Spell(v float64, bits int) string {
	switch size := math.Abs(v); {
	case v == 0:
		return "0"
	case size < 1e-4 || size >= 1<<64:
		return strconv.FormatFloat(v, 'g', -1, bits)
	case v == math.Trunc(v):
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'f', -1, bits)
}
