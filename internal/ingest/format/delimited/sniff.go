package delimited

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/format/text"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// sniff finds a table's syntax, columns and first row.
func (t *table) sniff() error {
	err := t.layOut()
	if err != nil || !t.isRegular() {
		err = t.lookFurtherDown(err)
	}
	if err != nil {
		return err
	}
	return t.checkSample()
}

// layOut takes the table to be what most of the first lines are.
func (t *table) layOut() error {
	sample := t.text
	p := readPreamble(sample, t.syntax.Skip)
	t.separator = cmp.Or(byte(t.syntax.Separator), p.separator)
	switch t.separator {
	case 0:
		t.separator = guessSeparator(sample, p.end, t.syntax.Decimal)
	case '\t':
		if isLinedUpWithTabs(sample, p.end) {
			t.separator = tabs
		}
	}
	g, err := t.gridFrom(p.end)
	if start, ok := p.firstRow(sample, t.separator, g.length); ok {
		g, err = t.gridFrom(start)
	}
	if len(g.rows) == 0 {
		return cmp.Or(err, records.ErrNoRows)
	}

	top := 0
	if t.syntax.Skip == 0 {
		top = g.top()
	}
	titles, first, rows := g.rows[:top], g.rows[top], g.rows[top+1:]
	var header record
	if top == 0 && t.syntax.Header != NoHeader {
		header = p.header(sample, t.separator, g.width)
	}
	// The header that the user speaks of may be a comment.
	hasHeader := t.syntax.Header == HasHeader && (header.fields == nil || first.count(isValue) == 0 || weigh(first, rows).overNumbers > 0)
	if t.syntax.Header == GuessHeader {
		hasHeader, err = guessHeader(g.aligned(top), rows, header.fields != nil)
		if err != nil {
			return err
		}
	}
	if err := t.skipTitles(titles, first, hasHeader); err != nil {
		return err
	}
	t.data = first.end
	if hasHeader {
		header = g.aligned(top)
		if !g.fits(top) {
			return fault.Input("line %d has %s, but the rows under it have %d; mend it", first.line(), fault.Count(len(first.fields), "name"), g.length)
		}
		t.header = header
		t.isTelling = header.used() > 1 && (header.count(isValue) < header.used() || isAboveFractions(rows))
	} else {
		t.data, rows = first.start, g.rows[top:]
	}
	t.sample = rows
	return t.nameColumns(header, rows, max(g.width, header.used()))
}

// skipTitles makes sure that the lines above a table are neither its names nor its data.
func (t *table) skipTitles(titles []record, first record, hasHeader bool) error {
	if len(titles) == 0 {
		return nil
	}
	sure := hasHeader && first.count(isValue) == 0 && !holdsTable(titles, first)
	for _, r := range titles {
		if isPlain := r.count(isFilled) == 1 && r.count(isName) == 1 && (hasHeader || first.used() > 2); !sure && !isPlain {
			return fault.Input("line %d has %s, but line %d has %d; mend it",
				r.line(), fault.Count(len(r.fields), "field"), first.line(), len(first.fields))
		}
	}
	title := bytes.Join(titles[0].fields[:titles[0].used()], []byte(" "))
	t.warnings = append(t.warnings, titleWarning(title, first.line()))
	return nil
}

func titleWarning(title []byte, top int64) string {
	return fmt.Sprintf("what comes before line %d is left out as a title: %s", top, text.Quote(title))
}

// holdsTable reports whether the lines above a header are another table, as when files were joined.
func holdsTable(above []record, header record) bool {
	rows, headers := 0, 0
	for i, r := range above {
		switch filled := r.count(isFilled); {
		case filled < 2:
		case r.count(isValue) == filled:
			rows++
		case r.count(header.has) == len(r.fields) && i+1 < len(above):
			headers++
		}
	}
	return rows > 1 || headers > 0
}

// A grid is the first records of a table, and any titles above it.
type grid struct {
	rows []record
	// length is the usual number of fields, of which those from width on are empty.
	length, width int
}

func (t *table) gridFrom(from records.Mark) (g grid, err error) {
	g.rows, err = t.splitter.split(t.text, from, t.separator)
	var usual []record
	g.length, usual = usualLength(g.rows)
	for _, r := range usual {
		g.width = max(g.width, r.used())
	}
	return g, err
}

// fits reports whether the ith record can be part of the table.
func (g grid) fits(i int) bool {
	r := g.aligned(i)
	return g.width <= len(r.fields) && r.used() <= g.length
}

// aligned returns the ith record, with a name for the row names if it is a header that has
// none, as R writes it.
func (g grid) aligned(i int) record {
	r, rest := g.rows[i], g.rows[i+1:]
	if len(r.fields) != g.width-1 || len(rest) == 0 || !r.quoted && (len(r.fields) < 2 || r.count(isValue) > 0) {
		return r
	}
	names := column(rest, 0)
	for k, name := range names.fields {
		if (record{fields: names.fields[:k]}).has(name) {
			return r
		}
	}
	if len(rest) > 1 && names.counts() || names.count(isName) == len(rest) && rest[0].count(isValue) > 0 || rest[0].quoted && rest[0].count(isValue) > 0 {
		r.fields = slices.Concat([][]byte{nil}, r.fields)
	}
	return r
}

// top returns the first record of the table. A spreadsheet pads a title to the table's length,
// so one that fits is known by the header under it.
func (g grid) top() int {
	top := 0
	for top < len(g.rows)-1 && !g.fits(top) {
		top++
	}
	for i := top; i+2 < len(g.rows); i++ {
		r, next := g.rows[i], g.rows[i+1]
		filled, setApart := r.count(isFilled), i == top && r.end != next.start
		isSparse := r.count(isName) > 0 && (2*filled <= g.width || !g.fits(i))
		if !isSparse && !setApart {
			break
		}
		e := weigh(next, g.rows[i+2:])
		isHeader := e.values == 0 && (e.overNumbers > 0 || filled == 1 && isFilled(r.fields[0]) && e.overText == g.width)
		if g.fits(i+1) && isHeader && (next.count(isFilled) > filled || setApart && r.count(isName) > 0) {
			return i + 1
		}
	}
	return top
}
