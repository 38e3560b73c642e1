package delimited

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/format/text"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// uses say where each field of a row goes, as indices into a request's columns.
type uses struct {
	all [][]int
	// number is the only use of a field that is wanted just as a number, and otherwise −1.
	number []int
	// numbers counts the columns that are wanted as such.
	numbers int
}

// isNumber reports whether the jth field is wanted as one. A lenient column counts only if asked.
func (u uses) isNumber(r records.Request, j int, evenLenient bool) bool {
	return j < len(u.all) && slices.ContainsFunc(u.all[j], func(k int) bool {
		return r.Columns[k].Kind == records.Number && (evenLenient || !r.Columns[k].Lenient)
	})
}

// notations are that of a request's lenient columns, and that of the others, in which they have no say.
type notations struct{ notation, lenient notation }

// notationsOf takes the lenient columns off the fast path if they have another decimal mark.
func (t *table) notationsOf(r records.Request, u uses) (n notations) {
	n.notation = t.notationOf(func(j int) bool { return u.isNumber(r, j, false) })
	if !slices.ContainsFunc(r.Columns, func(c records.Column) bool { return c.Lenient }) {
		return n
	}
	n.lenient = t.notationOf(func(j int) bool { return u.isNumber(r, j, true) })
	for j, k := range u.number {
		if k >= 0 && r.Columns[k].Lenient && n.lenient.point != n.notation.point {
			u.number[j] = -1
		}
	}
	return n
}

func (t *table) usesOf(r records.Request) uses {
	byColumn := make([][]int, t.cols+1)
	u := uses{all: make([][]int, len(t.fields)), number: slices.Repeat([]int{-1}, len(t.fields))}
	for k, c := range r.Columns {
		byColumn[c.Index] = append(byColumn[c.Index], k)
		if c.Kind == records.Number && !c.Lenient {
			u.numbers++
		}
	}
	for j, column := range t.fields {
		if column >= 0 {
			u.all[j] = byColumn[column]
		}
		if len(u.all[j]) == 1 && r.Columns[u.all[j][0]].Kind == records.Number {
			u.number[j] = u.all[j][0]
		}
	}
	if j := slices.Index(t.fields, index); j >= 0 {
		u.all[j] = byColumn[t.cols]
	}
	return u
}

// A parser turns chunks into batches, on one thread.
type parser struct {
	*table
	notations
	request records.Request
	uses    uses

	s     scanner
	batch *records.Batch
	// levels has the value of each word that the batch has, for each column of the request.
	levels []map[string]float64
}

func newParser(t *table, r records.Request, u uses, n notations) *parser {
	return &parser{table: t, notations: n, request: r, uses: u, levels: make([]map[string]float64, len(r.Columns))}
}

func (p *parser) parse(c text.Chunk, b *records.Batch) error {
	p.s, p.batch = scanner{text: c.Text, separator: p.separator, line: c.Line}, b
	for _, levels := range p.levels {
		clear(levels)
	}
	for width, filled := len(p.request.Columns), filledLength(c.Text); p.s.at < len(c.Text); {
		if first := c.Text[p.s.at]; first-'0' > 9 && first != '-' {
			if skipped, marked := p.s.skipBlank(); skipped {
				// In one column, a blank line among the rows is how a spreadsheet saves an empty cell.
				if marked || len(p.fields) == 1 && p.s.at < filled {
					p.addBlank()
				}
				continue
			}
		}
		start, end := p.s, len(b.Values)+width
		b.Values = slices.Grow(b.Values, width)[:end]
		if err := p.row(b.Values[end-width:]); err != nil {
			return p.explain(start, err)
		}
		b.Rows, b.Lines = b.Rows+1, append(b.Lines, start.line)
	}
	return nil
}

// addBlank counts a row whose fields are all empty, or keeps it.
func (p *parser) addBlank() {
	b := p.batch
	if !p.request.KeepBlank {
		b.Blank++
		return
	}
	for k, c := range p.request.Columns {
		v := math.NaN()
		if c.Kind == records.Text {
			v = b.AddWord(k, "", p.s.line)
		}
		b.Values = append(b.Values, v)
	}
	b.Rows, b.Lines = b.Rows+1, append(b.Lines, p.s.line-1)
}

var errLength = errors.New("a row has the wrong length")

func (p *parser) row(row []float64) error {
	j, last := 0, false
	for ; !last; j++ {
		j, last = p.plainNumbers(row, j)
		if last {
			continue
		}
		line := p.s.line
		field, ends, err := p.s.field()
		last = ends
		if err == nil {
			err = p.place(row, j, field, line)
		}
		if err != nil {
			return err
		}
	}
	if j < len(p.fields) {
		return errLength
	}
	return nil
}

// plainNumbers is the fast path. It reads fields from the jth on while they are bare numbers, and
// returns the first that is not, or the one that ended the row.
func (p *parser) plainNumbers(row []float64, j int) (_ int, last bool) {
	all, at, slots, separator, point := p.s.text, p.s.at, p.uses.number, p.separator, p.notation.point
	if point == separator { // then only quotes show where a number ends
		return j, false
	}
	careful := p.notation.unsure || p.notation.missingNumbers != nil
	for ; j < len(slots) && slots[j] >= 0; j++ {
		v, n := text.Float(all[at:], point)
		end := at + n
		if n == 0 || end == len(all) || careful && p.notation.needsThought(all[at:end], v) {
			break
		}
		row[slots[j]] = v
		if text.IsLineEnd(all[end]) {
			p.s.at = end
			p.s.endLine()
			return j, true
		}
		if all[end] != separator {
			break
		}
		at = end + 1
	}
	p.s.at = at
	return j, false
}

// place puts the jth field wherever it is wanted.
func (p *parser) place(row []float64, j int, field []byte, line int64) (err error) {
	switch {
	case j < len(p.fields) && p.fields[j] != padding:
	case len(trim(field)) == 0:
		return nil
	case j < len(p.fields):
		return fault.Input("line %d, column %d: %s is in a column that has no name, and is empty in the first rows", line, j+1, text.Quote(field))
	default:
		return errLength
	}
	for _, k := range p.uses.all[j] {
		row[k], err = p.value(k, field, line)
		if err != nil {
			return fault.Input("%s: %w", p.Place(line, p.fields[j]), err)
		}
	}
	return nil
}

// value reads a field as column k of the request.
func (p *parser) value(k int, field []byte, line int64) (float64, error) {
	kind, n := p.request.Columns[k].Kind, &p.notation
	if kind == records.Text {
		return p.batch.AddWord(k, text.String(field), line), nil
	}
	if p.request.Columns[k].Lenient {
		n = &p.lenient
	}
	field = trim(field)
	if kind == records.Category {
		if v, ok := p.levels[k][string(field)]; ok {
			return v, nil
		}
	} else if v, length := text.Float(field, n.point); length > 0 && length == len(field) && !n.needsThought(field, v) {
		return v, nil
	}
	switch c := p.request.Columns[k]; {
	case n.isMissing(field, kind) && (!c.Literal || n.isListed(field)):
		return math.NaN(), p.addGap(field, c)
	case kind == records.Number && p.request.AllowWords && isWord(field):
		p.batch.AddWord(k, text.String(field), line)
		return 0, nil
	case kind == records.Number:
		v, err := n.number(field, c.IfText)
		if err != nil && c.Lenient {
			return math.Inf(1), nil
		}
		return v, err
	case p.levels[k] == nil:
		p.levels[k] = map[string]float64{}
	}
	v := p.batch.AddWord(k, n.level(field), line)
	p.levels[k][string(field)] = v
	return v, nil
}

// addGap notes a missing value, if those are allowed.
func (p *parser) addGap(field []byte, c records.Column) error {
	switch {
	case c.Lenient:
		return nil
	case p.request.AllowMissing:
		p.batch.Gaps = append(p.batch.Gaps, records.Gap{Row: p.batch.Rows, Text: text.String(field)})
		return nil
	case len(field) == 0:
		return fmt.Errorf("%w; %w", text.ErrMissing, records.SayIncomplete)
	case c.Kind == records.Category && c.IfText == records.SayCategorical && !p.notation.isListed(field):
		return fmt.Errorf("%s stands for a missing value; %w, or if it is a level, %w", text.Quote(field), records.SayIncomplete, records.SayLiteral)
	case c.IfText == records.SayNoMarkers && !p.notation.isListed(field):
		return fmt.Errorf("%s stands for a missing value; %w, or if it is a label, %w", text.Quote(field), records.SayIncomplete, c.IfText)
	}
	return fmt.Errorf("%s stands for a missing value; %w", text.Quote(field), records.SayIncomplete)
}
