// Package libsvm reads LIBSVM files, whose lines are a label and then index:value pairs.
package libsvm

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/sketchopt/sketchopt/internal/ingest/format/text"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

var (
	comment, query = []byte("#"), []byte("qid:")

	pair      = regexp.MustCompile(`^(?:qid|\d+):([^:]*)$`)
	clockTime = regexp.MustCompile(`^\d\d?:[0-5]\d(\.\d+)?$`)
)

// Matches reads labels and pairs until it finds a pair that CSV would not have.
func Matches(sample []byte) bool {
	for line := range text.Lines(sample) {
		line, _, _ = bytes.Cut(line, comment)
		label, pairs := text.CutWord(line)
		if len(label) > 0 && !text.SpellsNumber(label) {
			return false
		}
		// In CSV, a time stands between tabs, or follows a date such as 20240131.
		mayHaveTimes := bytes.ContainsRune(line, '\t') || bytes.Count(pairs, []byte(":")) == 1
		for field := range bytes.FieldsSeq(pairs) {
			parts := pair.FindSubmatch(field)
			if parts == nil {
				return false
			}
			if isTime := mayHaveTimes && clockTime.Match(field); !isTime && text.SpellsNumber(parts[1]) {
				return true
			}
		}
	}
	return false
}

// Open returns a file's table.
func Open(f *text.File) records.Table { return table{f} }

type table struct{ *text.File }

func (t table) Head() records.Head {
	return records.Head{Form: records.LIBSVM, End: t.End(), IsHeld: t.IsHeld()}
}

func (table) Place(line int64, _ int) string { return fmt.Sprint("line ", line) }

func (t table) Read(ctx context.Context, r records.Request, visit func(*records.Batch) error) error {
	return t.Parse(ctx, r, text.WholeLines, func() text.Parser { return (&parser{allowMissing: r.AllowMissing, lenient: r.Lenient}).parse }, visit)
}

type parser struct {
	allowMissing bool
	lenient      []int
	// hasGap says that the row lacks a value.
	hasGap bool
	// widest is the greatest index that there is known to be room for. To ask may take a system call.
	widest int
}

func (p *parser) parse(c text.Chunk, b *records.Batch) error {
	for line := range text.Lines(c.Text) {
		line, _, _ = bytes.Cut(line, comment)
		if label, pairs := text.CutWord(line); len(label) > 0 {
			if err := p.addRow(b, label, pairs); err != nil {
				return text.Errorf(c.Line, "%w", err)
			}
			b.Lines = append(b.Lines, c.Line)
		}
		c.Line++
	}
	return nil
}

func (p *parser) addRow(b *records.Batch, labelField, pairs []byte) error {
	p.hasGap = false
	label, err := p.value(labelField, 0)
	if err != nil {
		return fmt.Errorf("label: %w", err)
	}
	b.Columns, b.Values = append(b.Columns, 0), append(b.Values, label)

	field, pairs := text.CutWord(pairs)
	if id, ok := bytes.CutPrefix(field, query); ok {
		if _, err := text.Number(id); err != nil {
			return fmt.Errorf("qid: %w", err)
		}
		field, pairs = text.CutWord(pairs)
	}
	previous := -1
	for ; len(field) > 0; field, pairs = text.CutWord(pairs) {
		index, value, err := p.pair(field)
		if err != nil {
			return err
		}
		if index <= previous {
			return fmt.Errorf("index %d comes after %d; indices must rise", index, previous)
		}
		b.Columns, b.Values, previous = append(b.Columns, index+1), append(b.Values, value), index
	}
	if previous > p.widest {
		if err := records.CheckColumns(previous); err != nil {
			return fmt.Errorf("index %d: %w: correct the index, or number the features without gaps", previous, err)
		}
		p.widest = previous
	}
	if p.hasGap {
		b.Gaps = append(b.Gaps, records.Gap{Row: b.Rows, Text: "NaN"})
	}
	b.Starts = append(b.Starts, len(b.Values))
	b.Rows++
	return nil
}

func (p *parser) value(field []byte, column int) (float64, error) {
	v, err := text.Value(field, p.allowMissing)
	if err == nil && !math.IsNaN(v) {
		return v, nil
	}
	// A pair in the place of a label is no bad label: the row would lose a feature.
	if slices.Contains(p.lenient, column) && !bytes.ContainsRune(field, ':') {
		return text.Lenient(field), nil
	}
	p.hasGap = true
	return v, err
}

func (p *parser) pair(field []byte) (index int, value float64, err error) {
	colon := bytes.IndexByte(field, ':')
	if colon < 0 {
		return 0, 0, fmt.Errorf("%s is not index:value", text.Quote(field))
	}
	index, err = text.Count(field[:colon])
	if err != nil {
		return 0, 0, fmt.Errorf("index %w", err)
	}
	value, err = p.value(field[colon+1:], index+1)
	if err != nil {
		return 0, 0, fmt.Errorf("index %d: %w", index, err)
	}
	return index, value, nil
}
