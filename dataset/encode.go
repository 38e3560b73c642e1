package dataset

import (
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// An encoder turns batches into blocks. It costs little to turn to another sheet.
type encoder struct {
	sheet *sheet
	layout
	*coding
	// columns counts those of the features, and width all that are used.
	columns, width int
	// owners are the sides that have a column to themselves, and sharers the others.
	owners, sharers []side
	// stretches are a sparse file's columns, in its own order.
	stretches []stretch
	// dropsUnknown lists in unknown the batch's rows with a level that the coding lacks.
	dropsUnknown bool
	unknown      []int
	out          block
}

func (e *encoder) turnTo(s *sheet) {
	e.sheet, e.layout, e.coding, e.columns = s, s.Layout, s.Coding, s.Layout.Columns.len()
	e.width, e.out.cols, e.out.levels = e.used().len(), e.columns, e.widths()
	e.owners, e.sharers = e.owners[:0], e.sharers[:0]
	for side := range sideCount {
		if e.isShared(side) {
			e.sharers = append(e.sharers, side)
		} else if e.has(side) {
			e.owners = append(e.owners, side)
		}
	}
	if e.Form != records.Dense {
		e.stretches = stretchesOf(e.used())
	}
}

// encode spoils the batch. Its block is valid until the next call, and while the batch is.
func (e *encoder) encode(b batch) (*block, error) {
	if b.sheet != e.sheet {
		e.turnTo(b.sheet)
	}
	out := &e.out
	e.unknown = e.unknown[:0]
	out.reset(b.Rows)
	if b.isSparse() {
		e.pickEntries(b)
		e.pickShared(b)
	} else if err := e.pickColumns(b); err != nil {
		return nil, err
	}
	if e.has(exposureSide) {
		offsets, exposures := &out.sides[offsetSide], &out.sides[exposureSide]
		*offsets, *exposures = addExposures(*offsets, *exposures), (*offsets)[:0]
	}
	if e.Positive != nil {
		targets := out.sides[targetSide]
		for i, label := range targets {
			targets[i] = 0
			if label == *e.Positive {
				targets[i] = 1
			}
		}
	}
	return out, nil
}

func (e *encoder) pickColumns(b batch) error {
	out := &e.out
	for k := range e.width {
		if err := e.replaceWords(b, k); err != nil {
			return err
		}
	}
	for i := range b.Rows {
		out.addBeside(e.owners, b.row(i)[e.columns:e.width])
	}
	e.pickShared(b)
	for i := range b.Rows {
		copy(b.Values[i*e.columns:], b.row(i)[:e.columns])
	}
	out.values = b.Values[:b.Rows*e.columns]
	for k, width := range out.levels {
		// A reference level has the first code, which becomes −1.
		for at := k; at < len(out.values) && width < len(e.Levels[k]); at += e.columns {
			out.values[at]--
		}
	}
	return nil
}

// pickShared copies the sides whose columns have another use. Any words must be codes by now.
func (e *encoder) pickShared(b batch) {
	for _, s := range e.sharers {
		valueOf := b.valuesOf(e.Sides[s])
		for i := range b.Rows {
			e.out.sides[s] = append(e.out.sides[s], valueOf(i))
		}
	}
}

// replaceWords puts their codes in column k. A row that has been cleared, or is unknown, gets code 0.
func (e *encoder) replaceWords(b batch, k int) error {
	if b.request[k].Kind != records.Category {
		return nil
	}
	key := k
	if s, ok := e.sideAt(k); ok {
		key = s.key()
	}
	codes := slices.Repeat([]int{absent}, len(b.Words[k]))
	for i := range b.Rows {
		v := &b.row(i)[k]
		if math.IsNaN(*v) {
			*v = 0
			continue
		}
		w := int(*v)
		code, ok := codes[w], true
		if code == absent {
			code, ok = e.codeOf(key, b.Words[k][w].Text)
		}
		switch {
		case ok:
			codes[w] = code
		case e.dropsUnknown:
			e.unknown = append(e.unknown, i)
		default:
			return e.errUnknown(b, k, b.Words[k][w])
		}
		*v = float64(code)
	}
	return nil
}

// An unknownLevel is an error that Options.DropUnknown would prevent.
type unknownLevel struct{ error }

func (u unknownLevel) Unwrap() error { return u.error }

func (e *encoder) errUnknown(b batch, k int, w records.Word) error {
	known, ok := e.Levels[k]
	if s, isSide := e.sideAt(k); !ok && isSide {
		known = e.wordsOf(s)
	}
	place, look := b.table.Place(w.At, b.request[k].Index), looksOf(w.Text)
	if j := slices.IndexFunc(known, func(level string) bool { return looksOf(level) == look }); j >= 0 {
		return unknownLevel{fault.Input("%s: %.40q is not a level that the model has, but %.40q is", place, w.Text, known[j])}
	}
	return unknownLevel{fault.Input("%s: %.40q is not a level that the model has: %s", place, w.Text, fault.List(known))}
}
