package delimited

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/format/text"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// evidence counts the fields of a line by what they say of its being a header.
type evidence struct {
	// These are text: above numbers, above other text, and found again in its column.
	overNumbers, overText, recurring int
	values                           int
	// gaps are missing values above numbers, but for the first column, which may be an index.
	gaps int
	// example is the column of some text that does not recur, if there is any.
	example int
}

func weigh(first record, rows []record) (e evidence) {
	for j, field := range first.fields {
		switch {
		case isValue(field):
			e.values++
			continue
		case isMarker(field):
			if j > 0 && hasNumbers(rows, j) {
				e.gaps++
			}
			continue
		}
		if e.overNumbers == 0 {
			e.example = j
		}
		// A line of text among rows that have numbers is the header again, as when files were joined.
		recurs := func(r record) bool {
			return bytes.Equal(r.field(j), field) && (r.count(isValue) > 0 || rows[0].count(isValue) == 0)
		}
		switch {
		case slices.ContainsFunc(rows, recurs):
			e.recurring++
		case hasNumbers(rows, j):
			e.overNumbers++
		default:
			e.overText++
		}
	}
	return e
}

// guessHeader is told whether a comment above the first line has names for the columns.
func guessHeader(first record, rows []record, isNamed bool) (bool, error) {
	ambiguous := func(why string, args ...any) (bool, error) {
		return false, fault.Input("line %d %s: cannot tell whether it names the columns; %w", first.line(), fmt.Sprintf(why, args...), records.SayHeader)
	}
	e := weigh(first, rows)
	switch unique := e.overNumbers + e.overText; {
	case unique > 0 && e.values > 0:
		return ambiguous("has numbers, but %s in column %d", text.Quote(first.fields[e.example]), e.example+1)
	case e.overNumbers > 0:
		return true, nil
	case unique > 0 && e.recurring > 0:
		return ambiguous("has text that comes again in its column")
	case unique > 0 && e.gaps > 0:
		return ambiguous("has text, but none above the numbers")
	case unique > 0:
		return true, nil
	case isNamed:
		return false, nil
	case e.recurring > 1 && e.values == 0 && recursOnlyWhole(first, rows):
		return ambiguous("comes again, and its words are nowhere else")
	}

	// pandas numbers the columns that have no names, and people name them by year.
	hasIndex := len(first.fields) > 1 && !isFilled(first.fields[0])
	numbers := first
	if hasIndex {
		numbers.fields = first.fields[1:]
	}
	switch count, fromZero := len(numbers.fields), string(numbers.fields[0]) == "0"; {
	case namesYears(numbers, rows):
		return ambiguous("has only years")
	case !numbers.counts():
		if numbersColumns(numbers, rows) {
			return ambiguous("has only small whole numbers")
		}
	case fromZero && (hasIndex || isAboveWords(numbers, rows)):
		return true, nil
	case len(rows) == 0 && !hasIndex: // there is nothing for it to name
	case (fromZero || hasIndex) && count > 1, (fromZero || count > 2) && isAboveFractions(rows):
		return ambiguous("counts up from %s", numbers.fields[0])
	}
	return false, nil
}

// recursOnlyWhole reports whether each row that shares a field with a line is a copy of it.
func recursOnlyWhole(first record, rows []record) bool {
	for _, r := range rows {
		for j, field := range first.fields {
			if isFilled(field) && bytes.Equal(r.field(j), field) && !r.equals(first) {
				return false
			}
		}
	}
	return true
}

// isAboveWords reports whether some column has nothing but words under its first line.
func isAboveWords(first record, rows []record) bool {
	for j := range first.fields {
		if len(rows) > 1 && column(rows, j).count(isName) == len(rows) {
			return true
		}
	}
	return false
}

// numbersColumns reports whether a line may be what is left of pandas' numbers for the columns, once
// some are dropped, or a target is joined to them as in 0,1,2,0.
func numbersColumns(first record, rows []record) bool {
	const leastRows = 3
	n := len(first.fields)
	if n < 3 || string(first.fields[0]) != "0" {
		return false
	}
	if start := (record{fields: first.fields[:n-1]}); start.counts() && string(first.fields[n-1]) == "0" {
		return n > 3 || isAboveFractions(rows)
	}
	previous := -1
	for _, field := range first.fields {
		number, err := text.Count(field)
		if err != nil || number <= previous || number > 2*n {
			return false
		}
		previous = number
	}
	return len(rows) >= leastRows && isAboveFractions(rows)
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
