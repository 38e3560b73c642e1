package delimited

import (
	"bytes"
	"unicode/utf8"

	"github.com/sketchopt/sketchopt/internal/ingest/format/text"
)

// spelt reads a number that has that decimal mark, and may have its thousands in groups.
func spelt(field []byte, point byte) (float64, bool) {
	const longestGrouped = 64
	if v, n := text.Float(field, point); n == len(field) || len(field) > longestGrouped {
		return v, n > 0 && n == len(field)
	}
	if !utf8.Valid(field) {
		field = []byte(text.String(field))
	}
	if bytes.Contains(field, []byte("−")) {
		field = bytes.ReplaceAll(field, []byte("−"), []byte("-"))
	}
	number := ungrouped(make([]byte, 0, longestGrouped), field, point)
	v, n := text.Float(number, point)
	return v, n == len(number)
}

// isNumber reports whether a field is one in either notation.
func isNumber(field []byte) bool {
	_, ok := spelt(field, '.')
	if !ok {
		_, ok = spelt(field, ',')
	}
	return ok
}

// ungrouped appends a number without the marks between its thousands, as in 1,203,393 or India's
// 12,03,393. It returns any other field as it is.
func ungrouped(dst, field []byte, point byte) []byte {
	rest := field
	if rest[0] == '-' || rest[0] == '+' {
		dst, rest = append(dst, rest[0]), rest[1:]
	}
	lead := countDigits(rest)
	if lead == 0 || lead > 3 || rest[0] == '0' {
		return field
	}
	dst, rest = append(dst, rest[:lead]...), rest[lead:]
	pairs, triples := 0, 0
	for len(rest) > 0 && rest[0] != point {
		mark, size := utf8.DecodeRune(rest)
		digits := countDigits(rest[size:])
		switch {
		case digits == 3 && isGroupMark(mark):
			triples++
		case digits == 2 && mark == ',' && lead < 3 && triples == 0:
			pairs++
		default:
			return field
		}
		dst, rest = append(dst, rest[size:size+digits]...), rest[size+digits:]
	}
	if triples == 0 || pairs > 0 && triples > 1 || len(rest) > 0 && countDigits(rest[1:]) < len(rest)-1 {
		return field
	}
	return append(dst, rest...)
}

func isGroupMark(r rune) bool {
	return r == ',' || r == '.' || r == ' ' || r == '\'' || r == '’' || r == '\u00a0' || r == '\u202f'
}

func countDigits(s []byte) (n int) {
	for n < len(s) && isDigit(s[n]) {
		n++
	}
	return n
}
