package delimited

import (
	"bytes"
	"slices"

	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// Commas and spaces come last, as they also turn up inside numbers and text.
var separators = []byte{'\t', ';', '|', ',', spaces}

// A trial is how well a separator splits a sample.
type trial struct {
	separator byte
	all       []record
	// usual are those of the commonest length, which have that many numbers among them.
	usual   []record
	numbers int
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
	t.usual = usual
	for i, r := range usual {
		// Those who put spaces between thousands have a decimal comma.
		numbers := r.count(func(field []byte) bool {
			return isNumber(field) && (separator != ',' || bytes.IndexByte(field, ' ') < 0)
		})
		t.numbers, t.pure = t.numbers+numbers, t.pure && (numbers == length || i == 0 && len(usual) > 1)
	}
	return t
}

// top is the line of the first usual row.
func (t trial) top() int64 { return t.usual[0].line() }

// isEvenFrom reports whether the records from a line on all have the usual length.
func (t trial) isEvenFrom(line int64) bool {
	return len(t.usual) > 0 && t.top() <= line && !slices.ContainsFunc(t.all, func(r record) bool {
		return r.line() >= line && len(r.fields) != len(t.usual[0].fields)
	})
}

// isHeaded reports whether a line of text has even rows under it.
func (t trial) isHeaded() bool {
	return len(t.usual) > 1 && t.isEvenFrom(t.top()) && t.usual[0].count(isValue) == 0
}

// explains reports whether another's separator is only a part of this one's fields, as the spaces are
// in "12 High St". The header tells: it has the true separators, but no such fields.
func (t trial) explains(other trial) bool {
	switch {
	case t.separator == other.separator || len(other.usual) == 0 || other.pure || !t.isHeaded():
		return false
	case other.separator == spaces:
		return t.separator == '\t' || t.top() <= other.top() || !other.isHeaded()
	case other.isEvenFrom(t.top()):
		return false
	case t.separator == spaces:
		return t.numbers > 0 && t.numbers >= other.numbers
	}
	return t.separator != ',' || other.numbers == 0 || other.numbers < t.numbers
}

// separatorsIn returns those that occur, the likeliest first.
func separatorsIn(sample []byte) []byte {
	return slices.DeleteFunc(slices.Clone(separators), func(separator byte) bool {
		return bytes.IndexByte(sample, separator) < 0 && (separator != spaces || bytes.IndexByte(sample, '\t') < 0)
	})
}

func guessSeparator(sample []byte, from records.Mark, decimal rune) byte {
	present := separatorsIn(sample[from.Offset:])
	if isPlain(sample, from, present, decimal) {
		return present[0]
	}
	var trials []trial
	for _, separator := range present {
		trials = append(trials, try(sample, from, separator))
	}
	best, ok := bestOf(trials)
	switch {
	case (!ok || best.separator == '\t' || best.separator == spaces && !best.pure) && isLinedUpWithTabs(sample, from):
		return tabs
	case !ok:
		// Commas keep the errors of a malformed first line, and refuse a later line that has any.
		return ','
	case isOneColumn(sample, from, best, decimal):
		return noSeparator
	}
	return best.separator
}

// bestOf takes the first that gives about as many even rows, and numbers, as any.
func bestOf(all []trial) (best trial, ok bool) {
	trials := slices.DeleteFunc(slices.Clone(all), func(t trial) bool {
		return slices.ContainsFunc(all, func(other trial) bool { return other.explains(t) })
	})
	rows, numbers := 0, 0
	for _, t := range trials {
		rows = max(rows, len(t.usual))
	}
	trials = slices.DeleteFunc(trials, func(t trial) bool { return 2*len(t.usual) <= rows })
	if len(trials) == 0 {
		return best, false
	}
	for _, t := range trials {
		numbers = max(numbers, t.numbers)
	}
	best = trials[slices.IndexFunc(trials, func(t trial) bool { return 4*t.numbers >= numbers })]
	last := trials[len(trials)-1]
	// Spaces would close the gaps that missing values leave between tabs.
	hasGaps := best.separator == '\t' && best.isEvenFrom(best.top()) && !last.isEvenFrom(best.top())
	if last.separator == spaces && last.pure && !best.pure && !hasGaps {
		return last, true
	}
	return best, true
}

// isLinedUpWithTabs reports whether several tabs in a row stand for one, and not for missing values.
// Then every line has as many fields that are filled, though not in the same places.
func isLinedUpWithTabs(sample []byte, from records.Mark) bool {
	if !bytes.Contains(sample, []byte("\t\t")) {
		return false
	}
	rows, _ := split(sample, from, '\t')
	rows = rows[max(0, slices.IndexFunc(rows, func(r record) bool { return r.count(isFilled) > 1 })):]
	if len(rows) < 2 {
		return false
	}
	first, isShifted, isRagged := rows[0], false, false
	for _, r := range rows[1:] {
		if r.count(isFilled) != first.count(isFilled) {
			return false
		}
		isRagged = isRagged || len(r.fields) != len(first.fields)
		isShifted = isShifted || !slices.EqualFunc(r.fields[:r.used()], first.fields[:first.used()], func(a, b []byte) bool { return isFilled(a) == isFilled(b) })
	}
	return isShifted && (isRagged || isFilled(first.fields[0]) && first.count(isValue) == 0)
}

// isPlain spares most files the trials. It reports whether the likeliest separator splits the first
// records evenly, and either the file has no other mark, or the first line has none and numbers follow.
func isPlain(sample []byte, from records.Mark, present []byte, decimal rune) bool {
	if len(present) == 0 || present[0] == ',' && decimal == ',' || present[0] == '\t' && bytes.Contains(sample, []byte("\t\t")) {
		return false
	}
	s := scanner{text: sample, separator: present[0], at: int(from.Offset)}
	var room [3][8][]byte
	var rows [3]record
	for i := range rows {
		var err error
		rows[i], err = s.recordIn(room[i][:0])
		if err != nil || rows[i].used() < 2 || len(rows[i].fields) != len(rows[0].fields) {
			return false
		}
	}
	header := sample[from.Offset:rows[0].end.Offset]
	hasOther := slices.ContainsFunc(present[1:], func(other byte) bool { return bytes.IndexByte(header, other) >= 0 })
	return len(present) == 1 && present[0] != spaces || !hasOther && rows[1].count(isNumber) > 0 && rows[2].count(isNumber) > 0
}

// isOneColumn reports whether what seem to be separators are decimal commas, or parts of text.
func isOneColumn(sample []byte, from records.Mark, best trial, decimal rune) bool {
	isSplit := func(r record) bool { return len(r.fields) > 1 }
	if best.separator == spaces && best.numbers == 0 && (len(best.usual) < len(best.all)-1 || !isSplit(best.all[0])) {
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
