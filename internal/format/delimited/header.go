package delimited

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/format/text"
	"github.com/sketchopt/sketchopt/internal/records"
)

// evidence counts the fields of a line by what they say of its being a header.
type evidence struct {
	// These are text: above numbers, above other text, and found again in its column.
	overNumbers, overText, recurring int
	values                           int
	// example is the column of some text that does not recur, if there is any.
	example int
}

func weigh(first record, rows []record) (e evidence) {
	for j, field := range first.fields {
		if isValue(field) {
			e.values++
		}
		if !isName(field) {
			continue
		}
		if e.overNumbers == 0 {
			e.example = j
		}
		switch {
		case !isRepeatedHeader(first, rows) && column(rows, j).has(field):
			e.recurring++
		case hasNumbers(rows, j):
			e.overNumbers++
		default:
			e.overText++
		}
	}
	return e
}

// isRepeatedHeader is true of files that were joined with their headers.
func isRepeatedHeader(first record, rows []record) bool {
	return len(rows) > 0 && first.count(isValue) == 0 && rows[0].count(isValue) > 0
}

func (t *table) guessHeader(first record, rows []record) (bool, error) {
	ambiguous := func(why string, args ...any) (bool, error) {
		return false, fault.Input("line %d %s: cannot tell whether it names the columns; %w", first.line(), fmt.Sprintf(why, args...), records.SayHeader)
	}
	e := weigh(first, rows)
	switch unique := e.overNumbers + e.overText; {
	case unique > 0 && e.values > 0:
		return ambiguous("has numbers, but %s in column %d", text.Quote(first.fields[e.example]), e.example+1)
	case e.overNumbers == 0 && e.overText > 0 && e.recurring > 0:
		return ambiguous("has text that comes again in its column")
	case unique > 0:
		return true, nil
	}

	// pandas numbers the columns that have no names, and people name them by year.
	hasIndex := len(first.fields) > 1 && !isFilled(first.fields[0])
	numbers := first
	if hasIndex {
		numbers.fields = first.fields[1:]
	}
	switch fromZero := string(numbers.fields[0]) == "0"; {
	case namesYears(numbers, rows):
		return ambiguous("has only years")
	case !numbers.counts():
	case hasIndex && fromZero:
		return true, nil
	case (fromZero || len(numbers.fields) > 2) && isAboveFractions(rows), fromZero && len(numbers.fields) > 2, hasIndex && len(numbers.fields) > 1:
		return ambiguous("counts up from %s", numbers.fields[0])
	case fromZero && len(numbers.fields) > 1:
		t.warnings = append(t.warnings, "the first line counts up from 0; it was read as data, but may be a header")
	}
	return false, nil
}

var year = regexp.MustCompile(`^(19|20)\d\d$`)

// namesYears reports whether a line has years in order, above rows that mostly have none.
func namesYears(first record, rows []record) bool {
	if len(first.fields) < 2 || first.count(year.Match) < len(first.fields) {
		return false
	}
	inOrder := slices.IsSortedFunc(first.fields, bytes.Compare) || slices.IsSortedFunc(first.fields, func(a, b []byte) int { return bytes.Compare(b, a) })
	return inOrder && mostFields(rows, func(field []byte) bool { return !year.Match(field) })
}

// isAboveFractions reports whether most fields have a decimal mark.
func isAboveFractions(rows []record) bool {
	return mostFields(rows, func(field []byte) bool { return bytes.ContainsAny(field, ".,") })
}

func mostFields(rows []record, are func(field []byte) bool) bool {
	surplus := 0
	for _, r := range rows {
		surplus += 2*r.count(are) - len(r.fields)
	}
	return surplus > 0
}

// indexName is what pandas calls an index that it has read back.
var indexName = regexp.MustCompile(`^(Unnamed: 0(\.\d+)*)?$`)

// nameColumns tells the columns from padding and row names. The header may have no fields.
func (t *table) nameColumns(header record, rows []record, width int) error {
	named, indices := header.fields != nil, 0
	for j := range width {
		name, leading := header.field(j), t.cols == 0
		switch {
		case !isFilled(name) && (named || leading) && len(rows) > 0 && column(rows, j).count(isFilled) == 0:
			t.fields = append(t.fields, padding)
		case named && leading && j < width-1 && indexName.Match(name):
			t.fields, indices = append(t.fields, index), indices+1
		default:
			t.fields, t.cols = append(t.fields, t.cols), t.cols+1
			if named {
				t.names = append(t.names, nameOf(name, t.cols))
			}
		}
	}
	if indices > 0 {
		t.warnings = append(t.warnings, "the first column has no name, so it is left out as an index, and columns are numbered without it")
	}
	if t.cols == 0 {
		return records.ErrNoRows
	}
	return nil
}

func nameOf(field []byte, number int) string {
	if !isFilled(field) {
		return "x" + strconv.Itoa(number)
	}
	return text.String(field)
}
