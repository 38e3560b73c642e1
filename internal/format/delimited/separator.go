package delimited

import (
	"bytes"
	"slices"

	"github.com/sketchopt/sketchopt/internal/records"
)

// Commas and spaces come last, as they also turn up inside numbers and text.
var separators = []byte{'\t', ';', '|', ',', spaces}

// A trial is how well a separator splits a sample.
type trial struct {
	separator byte
	all       []record
	// rows have the usual length, and that many numbers among them.
	rows, numbers int
	// pure says that they have nothing else after the first.
	pure bool
}

func try(sample []byte, from records.Mark, separator byte) trial {
	t := trial{separator: separator, pure: true}
	t.all, _ = split(sample, from, separator)
	length, usual := usualLength(t.all)
	if length == 1 {
		return t
	}
	for i, r := range usual {
		// Those who put spaces between thousands have a decimal comma.
		numbers := r.count(func(field []byte) bool {
			return isNumber(field) && (separator != ',' || bytes.IndexByte(field, ' ') < 0)
		})
		t.rows, t.numbers, t.pure = t.rows+1, t.numbers+numbers, t.pure && (numbers == length || i == 0 && len(usual) > 1)
	}
	return t
}

// guessSeparator takes the first that gives about as many even rows, and numbers, as any.
func guessSeparator(sample []byte, from records.Mark, decimal rune) byte {
	present := slices.DeleteFunc(slices.Clone(separators), func(separator byte) bool {
		return bytes.IndexByte(sample[from.Offset:], separator) < 0 && (separator != spaces || bytes.IndexByte(sample, '\t') < 0)
	})
	if len(present) == 1 && present[0] != spaces && decimal != ',' && splitsFirstLines(sample, from, present[0]) {
		return present[0]
	}
	var trials []trial
	rows, numbers := 0, 0
	for _, separator := range present {
		t := try(sample, from, separator)
		trials, rows = append(trials, t), max(rows, t.rows)
	}
	trials = slices.DeleteFunc(trials, func(t trial) bool { return 2*t.rows <= rows })
	if len(trials) == 0 {
		// Commas keep the errors of a malformed first line, and refuse a later line that has any.
		return ','
	}
	for _, t := range trials {
		numbers = max(numbers, t.numbers)
	}
	best := trials[slices.IndexFunc(trials, func(t trial) bool { return 4*t.numbers >= numbers })]
	if last := trials[len(trials)-1]; last.separator == spaces && last.pure && !best.pure {
		best = last
	}
	if isOneColumn(sample, from, best, decimal) {
		return noSeparator
	}
	return best.separator
}

// splitsFirstLines reports whether the first two records both have several fields.
func splitsFirstLines(sample []byte, from records.Mark, separator byte) bool {
	s := scanner{text: sample, separator: separator, at: int(from.Offset)}
	var room [8][]byte
	for range 2 {
		r, err := s.recordIn(room[:0])
		if err != nil || r.used() < 2 {
			return false
		}
	}
	return true
}

// isOneColumn reports whether what seem to be separators are decimal commas, or parts of text.
func isOneColumn(sample []byte, from records.Mark, best trial, decimal rune) bool {
	isSplit := func(r record) bool { return len(r.fields) > 1 }
	if best.separator == spaces && best.numbers == 0 && (best.rows < len(best.all)-1 || !isSplit(best.all[0])) {
		return true
	}
	lines, _ := split(sample, from, noSeparator)
	if len(lines) < 2 || slices.ContainsFunc(lines[1:], func(r record) bool { return !isNumber(r.fields[0]) && !isMarker(r.fields[0]) }) {
		return false
	}
	first := lines[0].fields[0]
	isDecimal := decimal == ',' && isNumber(first) && bytes.IndexByte(first, ' ') < 0
	return !isSplit(best.all[0]) || isName(first) && !slices.ContainsFunc(best.all[1:], isSplit) || isDecimal
}
