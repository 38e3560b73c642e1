package delimited

import (
	"bytes"
	"cmp"
	"errors"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/format/text"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// fits reports whether a record has the table's length.
func (t *table) fits(r record) bool {
	return r.used() <= len(t.fields) && len(t.fields) <= len(r.fields)
}

// isRegular reports whether the first rows bear out the layout. Prose can pass for one column, or
// for a header that has another under it.
func (t *table) isRegular() bool {
	if len(t.sample) == 0 || slices.ContainsFunc(t.sample, func(r record) bool { return !t.fits(r) }) {
		return false
	}
	if len(t.fields) == 1 {
		return !isName(t.sample[0].fields[0])
	}
	first := t.sample[0]
	e := weigh(first, t.sample[1:])
	isSetApart := t.header.fields != nil && t.header.end != first.start
	return e.overNumbers == 0 && (!isSetApart || e.overText < len(t.fields) || !isSentence(t.textOf(t.header), t.textOf(first), t.separator))
}

func (t *table) textOf(r record) []byte { return t.text[r.start.Offset:r.end.Offset] }

// textOverNumbers counts the columns of numbers that have text in the first of some rows, if that may be
// a header: it has no values, and no word that comes again.
func (t *table) textOverNumbers(rows []record) int {
	isData := func(field []byte) bool {
		return isValue(field) || slices.Contains(t.syntax.Missing, string(field)) && isFilled(field)
	}
	if slices.ContainsFunc(rows[0].fields, isData) {
		return 0
	}
	e := weigh(rows[0], rows[1:])
	if e.recurring > 0 {
		return 0
	}
	return e.overNumbers
}

// with lays out the same text as another syntax would.
func (t *table) with(syntax Syntax) (*table, error) {
	other := &table{file: t.file, text: t.text, syntax: syntax, splitter: new(splitter)}
	return other, other.layOut()
}

// isSound reports whether there are several columns, which most of the first rows have.
func (t *table) isSound() bool {
	fitting := 0
	for _, r := range t.sample {
		if t.fits(r) {
			fitting++
		}
	}
	return len(t.fields) > 1 && 2*fitting > len(t.sample) && t.textOverNumbers(t.sample) == 0
}

// lookFurtherDown seeks a table under lines that have misled layOut, whose error it is given. It takes
// that table if the lines are plainly no part of it, and otherwise keeps their number for advice.
func (t *table) lookFurtherDown(failure error) error {
	from := readPreamble(t.text, t.syntax.Skip).end
	top, ok := t.findTop(from)
	if !ok || top.Line == from.Line || failure == nil && top.Line < t.data.Line && t.isSound() {
		return failure
	}
	syntax := t.syntax
	syntax.Skip = int(top.Line)
	lower, err := t.with(syntax)
	if err != nil && !errors.Is(err, records.SayHeader) || err == nil && !lower.isSound() {
		return failure
	}
	above := lower.linesBetween(from, top)
	switch {
	case t.syntax.Skip == 0 && lower.isPlainlyUnder(above, top):
		lower.warnings = slices.Insert(lower.warnings, 0, titleWarning(above[0].text, top.Line+1))
		*t = *lower
		return err
	case weigh(lower.header, lower.sample).overNumbers == 0 && slices.ContainsFunc(above, func(l line) bool { return lower.fits(l.record) }):
		return failure // a bad row has cut the table in two
	}
	t.skip = top.Line
	if errors.Is(failure, records.SayHeader) {
		failure = fault.Input("line %d is unlike the rows under it; mend it", from.Line+1)
	}
	return t.withSkip(failure)
}

// A line is a record that is split with no regard to the others, so that a stray quote does no harm.
type line struct {
	record
	text []byte
}

// linesBetween leaves out those that are blank.
func (t *table) linesBetween(from, to records.Mark) (lines []line) {
	for rest := t.text[from.Offset:to.Offset]; len(rest) > 0; from.Line++ {
		var l line
		l.text, rest = text.CutLine(rest)
		l.record = recordOf(l.text, t.separator)
		l.start = from
		if len(trim(l.text)) > 0 {
			lines = append(lines, l)
		}
	}
	return lines
}

// isPlainlyUnder reports whether the lines above a table can be neither its names nor rows. Only a
// header above numbers is sure enough to make a title of what is no sentence.
func (t *table) isPlainlyUnder(above []line, top records.Mark) bool {
	row, _ := text.CutLine(t.text[top.Offset:])
	e := weigh(t.header, t.sample)
	var rows []record
	for _, l := range above {
		if isSentence(l.text, row, t.separator) {
			continue
		}
		mayBeHeader := l.line() == top.Line && l.count(isFilled) >= t.header.count(isFilled)
		mayBelong := t.fits(l.record) && l.count(isFilled) > 1 && (l.count(isValue) > 0 || mayBeHeader)
		if mayBelong || e.overNumbers == 0 || e.values > 0 {
			return false
		}
		rows = append(rows, l.record)
	}
	return len(above) > 0 && !holdsTable(rows, t.header)
}

// isSentence reports whether a line has several words, and is punctuated as a table's row is not.
func isSentence(line, row []byte, separator byte) bool {
	const leastWords = 4
	words := record{fields: bytes.Fields(line)}
	if len(words.fields) < leastWords || 2*words.count(isValue) >= len(words.fields) {
		return false
	}
	if separator == spaces || separator == tabs {
		return bytes.ContainsAny(trim(line)[len(trim(line))-1:], ".:!?")
	}
	// Prose has a space after each of its marks, so a row that another separator splits is none.
	for _, mark := range []byte{separator, ',', ';', '|', '\t'} {
		if bytes.Count(line, []byte{mark}) != bytes.Count(line, []byte{mark, ' '}) {
			return false
		}
	}
	return bytes.IndexByte(line, separator) < 0 || !bytes.Contains(row, []byte{separator, ' '})
}

// A run is lines that follow one another, and that a separator splits into as many fields.
type run struct {
	separator              byte
	start, end             records.Mark
	length, lines, numbers int
}

// isLikelier reports whether a run is likelier than another to be the table. Prose has few numbers, and comes first.
func (r run) isLikelier(other run) bool {
	order := cmp.Or(cmp.Compare(r.numbers, other.numbers), cmp.Compare(r.end.Line, other.end.Line), cmp.Compare(r.lines, other.lines))
	return r.length > 1 && r.lines > 1 && order > 0
}

// findTop returns the start of the likeliest run, less the prose that happens to fit it.
func (t *table) findTop(from records.Mark) (_ records.Mark, ok bool) {
	candidates := []byte{byte(t.syntax.Separator)}
	if t.syntax.Separator == 0 {
		candidates = separatorsIn(t.text[from.Offset:])
	}
	if bytes.Contains(t.text, []byte("\t\t")) {
		candidates = append(candidates, tabs)
	}
	var best run
	for _, separator := range candidates {
		best = likeliestRun(best, t.text, from, separator)
	}
	if best.lines == 0 {
		return from, false
	}
	rows, _ := split(t.text, best.start, best.separator)
	rows = rows[:min(len(rows), best.lines)]
	if len(rows) < 2 {
		return from, false
	}
	for len(rows) > 2 && isSentence(t.textOf(rows[0]), t.textOf(rows[len(rows)-1]), best.separator) {
		rows = rows[1:]
	}
	top := 0
	for i := 0; weigh(rows[i], rows[i+1:]).overNumbers > 0; i++ {
		if t.textOverNumbers(rows[i:]) > 0 && !rows[i].equals(rows[top]) && rows[i].count(isFilled) >= rows[top].count(isFilled) {
			top = i
		}
	}
	return rows[top].start, true
}

// likeliestRun returns that of a separator, if it is likelier than the best so far.
func likeliestRun(best run, sample []byte, at records.Mark, separator byte) run {
	const enoughFields = 100_000
	var latest run
	for fields := 0; at.Offset < int64(len(sample)) && fields < enoughFields; {
		line, rest := text.CutLine(sample[at.Offset:])
		start, r := at, recordOf(line, separator)
		at = records.Mark{Offset: int64(len(sample) - len(rest)), Line: at.Line + 1}
		if r.fields != nil && r.used() == 0 {
			continue
		}
		if len(r.fields) != latest.length {
			latest = run{separator: separator, start: start, length: len(r.fields)}
		}
		latest.end, latest.lines, latest.numbers = at, latest.lines+1, latest.numbers+r.count(isNumber)
		if latest.isLikelier(best) {
			best = latest
		}
		fields += len(r.fields)
	}
	return best
}
