package delimited

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/format/text"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// parseData also refuses the lines that parse as rows, since a word may be a level, but are none.
func (p *parser) parseData(c text.Chunk, b *records.Batch) error {
	if cap(b.Values) == 0 { // growing by steps would cost a small file as much as its parsing
		rows := min(int(text.CountLines(c.Text))+1, len(c.Text)/len(p.fields)+1)
		b.Values, b.Lines = make([]float64, 0, rows*len(p.request.Columns)), make([]int64, 0, rows)
	}
	if err := p.parse(c, b); err != nil {
		return err
	}
	if p.isTelling && p.mayHaveHeader(b) {
		if err := p.checkHeaderIsOnce(c); err != nil {
			return err
		}
	}
	return p.checkFoot(c)
}

// mayHaveHeader spares most chunks a search: a name that is no number has failed, or is now a word.
func (p *parser) mayHaveHeader(b *records.Batch) bool {
	for k, c := range p.request.Columns {
		words := b.Words[k]
		if c.Kind == records.Number {
			words = words[:min(1, len(words))] // any other word is an earlier fault
		}
		if c.Index < p.cols && slices.ContainsFunc(words, func(w records.Word) bool { return w.Text == p.names[c.Index] }) {
			return true
		}
	}
	return p.header.count(isValue) > 0
}

// checkSample refuses a second header or a row of units at once, before it can make columns of numbers look like words.
func (t *table) checkSample() error {
	if i := slices.IndexFunc(t.sample, t.isHeader); i >= 0 {
		return errHeaderAgain(t.sample[i].line())
	}
	if t.header.fields == nil || len(t.sample) == 0 || t.syntax.Header != GuessHeader {
		return nil
	}
	// One word among numbers may be a typing mistake, unless the line above is punctuated like a title.
	first, spaced := t.sample[0], []byte{t.separator, ' '}
	isUnderTitle := t.skip > 0 && bytes.Contains(t.textOf(t.header), spaced) && !bytes.Contains(t.textOf(first), spaced)
	if n := t.textOverNumbers(t.sample); n > 1 && t.skip > 0 || n > 0 && (isUnderTitle || n == first.count(isFilled) && t.cols > 1) {
		return t.withSkip(errText(first))
	}
	return nil
}

// isHeader reports whether a row is a copy of the header, and cannot be one by chance.
func (t *table) isHeader(r record) bool {
	if !t.isTelling || len(r.fields) < 2 || !(record{fields: r.fields[1:]}).equals(record{fields: t.header.fields[1:]}) {
		return false
	}
	first := bytes.Trim(bytes.TrimPrefix(r.fields[0], byteOrderMark), `"`)
	return bytes.Equal(first, t.header.fields[0])
}

var byteOrderMark = []byte("\ufeff")

func errHeaderAgain(line int64) error {
	return text.Errorf(line, "it has only text that repeats the header, as when files are joined; remove it, or name the files one by one")
}

func (t *table) checkHeaderIsOnce(c text.Chunk) error {
	header, _ := text.CutLine(t.text[t.header.start.Offset:])
	for at := 0; ; at += len(header) {
		n := bytes.Index(c.Text[at:], header)
		if n < 0 {
			return nil
		}
		at += n
		start := bytes.LastIndexAny(c.Text[:at], "\r\n") + 1
		if line, _ := text.CutLine(c.Text[start:]); at-start <= len(byteOrderMark) && t.isHeader(recordOf(line, t.separator)) {
			return errHeaderAgain(c.Line + text.CountLines(c.Text[:start]))
		}
	}
}

// totalsLabels are what spreadsheets, pandas and people call a last row of sums or means.
var totalsLabels = []string{
	"total", "totals", "grand total", "subtotal", "sum", "average", "mean", "summe", "gesamt", "gesamtergebnis", "insgesamt",
	"total général", "total general", "totale", "totaal", "итого", "合計", "合计", "总计",
}

// totalsField returns the field that calls a row one of totals, or else −1. A word that the first
// rows also have is a level.
func (t *table) totalsField(r record) int {
	const longest = 32
	for j, field := range r.fields[:min(len(r.fields), len(t.fields))] {
		if len(field) == 0 || len(field) > longest || field[0] < 'A' || t.fields[j] == padding || slices.Contains(t.syntax.Missing, string(field)) {
			continue
		}
		label := strings.TrimRight(text.String(field), ": ")
		if !slices.ContainsFunc(totalsLabels, func(known string) bool { return strings.EqualFold(label, known) }) {
			continue
		}
		sample, _ := split(t.text, t.data, t.separator)
		if r.count(isValue) > 0 && !slices.ContainsFunc(sample, func(other record) bool { return other.line() != r.line() && bytes.Equal(other.field(j), field) }) {
			return j
		}
	}
	return -1
}

func (t *table) errTotals(r record) error {
	j := t.totalsField(r)
	place := fmt.Sprint("line ", r.line())
	if t.fields[j] != index {
		place = t.Place(r.line(), t.fields[j])
	}
	return fault.Input("%s: %s marks a row of totals, which is no data; remove the row, or if it is data, move it up", place, text.Quote(r.fields[j]))
}

// checkFoot refuses a row of totals at the end of a chunk, or above the notes there, which are incomplete rows.
func (p *parser) checkFoot(c text.Chunk) error {
	const mostNotes = 8
	rest, width := c.Text, len(p.request.Columns)
	for i := p.batch.Rows - 1; i >= max(0, p.batch.Rows-1-mostNotes) && !p.request.AllowTotals; i-- {
		rows := bytes.TrimRight(rest, " \t\r\n,;|\"")
		start := bytes.LastIndexAny(rows, "\r\n") + 1
		line, _ := text.CutLine(rest[start:])
		rest = rest[:start]
		if !slices.ContainsFunc(p.batch.Values[i*width:][:width], math.IsNaN) {
			return p.checkLastRow(line, p.batch.Lines[i], rest)
		}
	}
	return nil
}

func (p *parser) checkLastRow(line []byte, number int64, above []byte) error {
	if !bytes.ContainsFunc(line, func(r rune) bool { return r >= 'A' && r != 'e' && r != '|' }) {
		return nil
	}
	r := recordOf(line, p.separator)
	r.start.Line = number - 1
	j := p.totalsField(r)
	if j < 0 {
		return nil
	}
	for other := range text.Lines(above) {
		if bytes.Contains(other, r.fields[j]) && bytes.Equal(recordOf(other, p.separator).field(j), r.fields[j]) {
			return nil
		}
	}
	return p.errTotals(r)
}
