package delimited

import (
	"github.com/sketchopt/sketchopt/internal/ingest/format/text"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// IsNumber reports whether a text is a finite number in some table's notation.
func IsNumber(word string) bool { return isNumber([]byte(word)) }

// IsWord reports whether a text has no place among numbers, as True, Inf and None have.
func IsWord(word string) bool { return isWord([]byte(word)) && !isMarker([]byte(word)) }

func isWord(field []byte) bool {
	_, boolean := truth(field)
	return !boolean && !isNumber(field) && !text.SpellsNumber(field)
}

// findWordy returns the columns in which the sample has a word, or has only missing values.
func (t *table) findWordy() (columns []int) {
	n := notation{point: '.', markers: markersOf(t.syntax.Missing)}
	for j, column := range t.fields {
		if column >= 0 && len(t.sample) > 0 && !t.showsNumbers(&n, j) {
			columns = append(columns, column)
		}
	}
	return columns
}

func (t *table) showsNumbers(n *notation, j int) (shows bool) {
	for _, r := range t.sample {
		switch field := r.field(j); {
		case n.isMissing(field, records.Number):
		case isWord(field):
			return false
		case t.file.End() > 0 && isNumber(field):
			return true // a later word is an error, and such a file can be read again to explain it
		default:
			shows = true
		}
	}
	return shows
}
