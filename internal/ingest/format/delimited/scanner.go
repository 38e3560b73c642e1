package delimited

import (
	"bytes"

	"github.com/sketchopt/sketchopt/internal/ingest/format/text"
)

// Some separators are special. They stand for any run of spaces and tabs, for any run of tabs, and for none.
const (
	spaces      = ' '
	tabs        = '\v'
	noSeparator = '\n'
)

// A scanner splits whole records into fields. A quote is special only at the start of a field.
type scanner struct {
	text      []byte
	separator byte
	// at is in the line of that number.
	at   int
	line int64
	// quoted is of the latest field.
	quoted bool
}

// isPadding reports whether a byte may stand around a field, and be no part of it.
func isPadding(c, separator byte) bool { return c == ' ' || c == '\t' && separator != '\t' }

// isRun reports whether some padding is itself a separator.
func isRun(padding []byte, separator byte) bool {
	return separator == spaces && len(padding) > 0 || separator == tabs && bytes.IndexByte(padding, '\t') >= 0
}

func (s *scanner) skipPadding() {
	for s.at < len(s.text) && isPadding(s.text[s.at], s.separator) {
		s.at++
	}
}

func (s *scanner) atLineEnd() bool { return s.at == len(s.text) || text.IsLineEnd(s.text[s.at]) }

func (s *scanner) endLine() { s.at, s.line = text.SkipLineEnd(s.text, s.at), s.line+1 }

// field returns the next field, and whether it ends its record.
func (s *scanner) field() (field []byte, last bool, err error) {
	s.skipPadding()
	s.quoted = !s.atLineEnd() && s.text[s.at] == '"'
	if s.quoted {
		field, err = s.quotedField()
		if err != nil {
			return nil, true, err
		}
	} else {
		field = s.plainField()
	}
	end := s.at
	s.skipPadding()
	switch {
	case s.atLineEnd():
		s.endLine()
		return field, true, nil
	case s.text[s.at] == s.separator:
		s.at++
	case !isRun(s.text[end:s.at], s.separator):
		return nil, true, text.Errorf(s.line, "text follows the closing quote of %s; a quote inside a field is written twice", text.Quote(field))
	}
	return field, false, nil
}

func (s *scanner) plainField() []byte {
	rest, other := s.text[s.at:], s.separator
	if other == spaces || other == tabs {
		other = '\t'
	}
	n := 0
	for n < len(rest) && rest[n] != s.separator && rest[n] != other && !text.IsLineEnd(rest[n]) {
		n++
	}
	s.at += n
	return rest[:n]
}

func (s *scanner) quotedField() ([]byte, error) {
	end := closingQuote(s.text, s.at)
	if end < 0 {
		return nil, text.Errorf(s.line, "a quote is never closed")
	}
	field := s.text[s.at+1 : end]
	s.at = end + 1
	for _, c := range field {
		if c == '"' || text.IsLineEnd(c) {
			s.line += text.CountLines(field)
			return bytes.ReplaceAll(field, []byte(`""`), []byte(`"`)), nil
		}
	}
	return field, nil
}

// closingQuote returns −1 if the quote at text[open] is never closed.
func closingQuote(text []byte, open int) int {
	for i := open + 1; ; i += 2 {
		n := bytes.IndexByte(text[i:], '"')
		if n < 0 {
			return -1
		}
		i += n
		if i+1 == len(text) || text[i+1] != '"' {
			return i
		}
	}
}

// skipBlank passes over the next record if none of its fields has anything, and reports whether
// it had separators or quotes.
func (s *scanner) skipBlank() (skipped, marked bool) {
	probe := *s
	for {
		field, last, err := probe.field()
		if err != nil || len(trim(field)) > 0 {
			return false, false
		}
		marked = marked || probe.quoted || !last
		if last {
			*s = probe
			return true, marked
		}
	}
}

// trim removes spaces, those of Unicode included.
func trim(field []byte) []byte { return bytes.TrimSpace(field) }

// filledLength returns the length of text without its last blank lines.
func filledLength(text []byte) int { return len(bytes.TrimRight(text, " \t\r\n")) }

// wholeRecords returns the length of the records that have ended, in text that goes on.
func wholeRecords(all []byte, separator byte) (length int) {
	// No quote is open at from.
	for from := 0; ; {
		open := openingQuote(all, from, separator)
		if open < 0 {
			if n := text.WholeLines(all[from:]); n > 0 {
				return from + n
			}
			return length
		}
		if n := text.WholeLines(all[from : open+1]); n > 0 {
			length = from + n
		}
		from = closingQuote(all, open) + 1
		if from == 0 {
			return length
		}
	}
}

// openingQuote returns the next quote that starts a field, or else −1.
func openingQuote(all []byte, from int, separator byte) int {
	for ; ; from++ {
		n := bytes.IndexByte(all[from:], '"')
		if n < 0 {
			return -1
		}
		from += n
		before := from - 1
		for before >= 0 && isPadding(all[before], separator) {
			before--
		}
		if before < 0 || all[before] == separator || text.IsLineEnd(all[before]) || isRun(all[before+1:from], separator) {
			return from
		}
	}
}
