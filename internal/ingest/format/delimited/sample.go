package delimited

import (
	"bytes"
	"regexp"
	"slices"
	"sync"

	"github.com/sketchopt/sketchopt/internal/ingest/format/text"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// A record is a row's fields, trimmed.
type record struct {
	fields [][]byte
	// quoted is of the first field.
	quoted     bool
	start, end records.Mark
}

func (r record) line() int64 { return r.start.Line + 1 }

// field is empty beyond the last.
func (r record) field(j int) []byte {
	if j >= len(r.fields) {
		return nil
	}
	return r.fields[j]
}

func (r record) count(is func(field []byte) bool) (n int) {
	for _, field := range r.fields {
		if is(field) {
			n++
		}
	}
	return n
}

// used is the number of fields up to the last that has anything.
func (r record) used() int {
	n := len(r.fields)
	for n > 0 && !isFilled(r.fields[n-1]) {
		n--
	}
	return n
}

func (s *scanner) mark() records.Mark { return records.Mark{Offset: int64(s.at), Line: s.line - 1} }

func (s *scanner) record() (record, error) { return s.recordIn(nil) }

// recordIn puts the fields in the spare capacity of room, if they fit.
func (s *scanner) recordIn(room [][]byte) (r record, err error) {
	r.start, r.fields = s.mark(), room[len(room):]
	for last := false; !last; {
		var field []byte
		field, last, err = s.field()
		if err != nil {
			return r, err
		}
		if len(r.fields) == mostColumns {
			return r, text.Errorf(r.line(), "it has more than the limit of %d fields", mostColumns)
		}
		r.fields, r.quoted = append(r.fields, trim(field)), r.quoted || s.quoted && len(r.fields) == 0
	}
	r.end = s.mark()
	return r, nil
}

// recordOf returns the fields of a line, or none if it is malformed.
func recordOf(line []byte, separator byte) record {
	s := scanner{text: line, separator: separator}
	r, err := s.record()
	if err != nil {
		return record{}
	}
	return r
}

// split returns the first records that are not blank, and what is wrong with the next, if
// that is why they end.
func split(sample []byte, from records.Mark, separator byte) ([]record, error) {
	return new(splitter).split(sample, from, separator)
}

// A splitter keeps its memory for the next sample, and so spoils its earlier records.
type splitter struct {
	rows []record
	room [][]byte
}

var splitters = sync.Pool{New: func() any { return new(splitter) }}

func (p *splitter) split(sample []byte, from records.Mark, separator byte) ([]record, error) {
	const leastRows, mostRows, enoughFields = 8, 200, 20_000
	s := scanner{text: sample, separator: separator, at: int(from.Offset), line: from.Line + 1}
	const enoughToCount = 32 << 10
	expected := min(mostRows, int(text.CountLines(sample[s.at:min(len(sample), s.at+enoughToCount)]))+1)
	p.rows = slices.Grow(p.rows[:0], expected)
	rows, room := p.rows, p.room[:0]
	for fields := 0; s.at < len(sample) && len(rows) < mostRows && (fields < enoughFields || len(rows) < leastRows); {
		r, err := s.recordIn(room)
		if err != nil {
			return rows, err
		}
		n := len(r.fields)
		if r.used() == 0 {
			continue
		}
		// The rows share their memory, for which the latest shows how much to expect.
		room, r.fields = r.fields[n:], slices.Clip(r.fields)
		if cap(room) < n {
			room = make([][]byte, 0, min(enoughFields, n*expected))
			p.room = room
		}
		rows, fields = append(rows, r), fields+n
	}
	return rows, nil
}

// usualLength returns the commonest number of fields above one, and the rows that have it. Of two
// that tie it takes the later, since titles come first.
func usualLength(rows []record) (length int, usual []record) {
	if len(rows) > 0 && !slices.ContainsFunc(rows, func(r record) bool { return len(r.fields) != len(rows[0].fields) }) {
		return len(rows[0].fields), rows
	}
	length, counts := 1, map[int]int{}
	for _, r := range rows {
		if n := len(r.fields); n > 1 {
			counts[n]++
			if counts[n] >= counts[length] {
				length = n
			}
		}
	}
	return length, slices.DeleteFunc(slices.Clone(rows), func(r record) bool { return len(r.fields) != length })
}

func isFilled(field []byte) bool { return len(field) > 0 }

var digitsAndMarks = regexp.MustCompile(`^[^\pL]*\d[^\pL]*([eEdDT][-+]?\d+[^\pL]*)*Z?$`)

// isValue includes what is meant as a number and is none, such as a date or Inf. A row of those
// must end in an error, and not pass for a header.
func isValue(field []byte) bool {
	const longest = 1 << 10
	for _, point := range []byte{'.', ','} {
		if _, n := text.Float(field, point); n > 0 && n == len(field) {
			return true
		}
	}
	_, boolean := truth(field)
	switch {
	case boolean || len(field) >= longest:
		return boolean
	case text.SpellsNumber(field):
		return !isMarker(field)
	}
	startsWithLetter := len(field) > 0 && field[0]|0x20-'a' < 26
	return !startsWithLetter && digitsAndMarks.Match(field)
}

func isMarker(field []byte) bool {
	endsInDigit := len(field) > 0 && isDigit(field[len(field)-1])
	return !endsInDigit && new(notation).isMissing(field, records.Number)
}

func isDigit(c byte) bool { return c-'0' <= 9 }

// isName reports whether a field is text that may name a column.
func isName(field []byte) bool { return !isMarker(field) && !isValue(field) }

// column returns the jth field of each row.
func column(rows []record, j int) record {
	c := record{fields: make([][]byte, len(rows))}
	for i, r := range rows {
		c.fields[i] = r.field(j)
	}
	return c
}

// hasNumbers reports whether the jth column mostly has values. It goes by the last rows, which a
// few may settle, since the first may be titles.
func hasNumbers(rows []record, j int) bool {
	const forNumbers, againstNumbers = 2, 16
	lead := 0
	for i := len(rows) - 1; i >= 0 && -againstNumbers < lead && lead < forNumbers; i-- {
		switch field := rows[i].field(j); {
		case isValue(field):
			lead++
		case !isMarker(field):
			lead--
		}
	}
	return lead > 0
}

func (r record) has(field []byte) bool {
	return slices.ContainsFunc(r.fields, func(f []byte) bool { return bytes.Equal(f, field) })
}

func (r record) equals(other record) bool {
	return slices.EqualFunc(r.fields[:r.used()], other.fields[:other.used()], bytes.Equal)
}

// counts reports whether the fields are whole numbers that rise by one.
func (r record) counts() bool {
	previous := 0
	for j, field := range r.fields {
		n, err := text.Count(field)
		if err != nil || j > 0 && n != previous+1 {
			return false
		}
		previous = n
	}
	return true
}
