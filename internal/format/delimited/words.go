package delimited

import (
	"github.com/sketchopt/sketchopt/internal/format/text"
	"github.com/sketchopt/sketchopt/internal/records"
)

// IsNumber reports whether a text is a finite number in some table's notation.
func IsNumber(word string) bool { return isNumber([]byte(word)) }

// IsWord reports whether a text has no place among numbers, as True, Inf and None have.
func IsWord(word string) bool { return isWord([]byte(word)) && !isMarker([]byte(word)) }

func isWord(field []byte) bool {
	_, boolean := truth(field)
	return !boolean && !isNumber(field) && !text.SpellsNumber(field)
}

// wordy returns the columns in which the sample has a word, or has only missing values.
func (t *table) wordy() (columns []int) {
	n := notation{point: '.', markers: markersOf(t.syntax.Missing)}
	for j, column := range t.fields {
		if column >= 0 && len(t.sample) > 0 && !n.showsNumbers(t.sample, j) {
			columns = append(columns, column)
		}
	}
	return columns
}

func (n *notation) showsNumbers(rows []record, j int) (shows bool) {
	for _, r := range rows {
		field := r.field(j)
		switch _, length := text.Float(field, '.'); {
		case length > 0 && length == len(field):
			shows = true
		case n.isMissing(field, records.Number):
		case isWord(field):
			return false
		default:
			shows = true
		}
	}
	return shows
}
