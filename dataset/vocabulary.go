package dataset

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sketchopt/sketchopt/internal/ingest/format/delimited"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// A vocabulary is the texts of one column, in all the files.
type vocabulary struct {
	// terms are in the order that they come. Beyond mostLevels, the vocabulary overflows, unless it has no limit.
	terms                 []*term
	byText                map[string]*term
	overflows, hasNoLimit bool
	// Unless it keeps numbers as terms, it only counts their rows.
	keepsNumbers bool
	numbers      int

	// findLevels sets these. Each level that is in use has its first term in distinct.
	verbatim bool
	levels   []string
	distinct []*term
}

// A term is a text, where it first occurs, and how often.
type term struct {
	text  string
	sheet *sheet
	at    int64
	place string
	rows  int
	// isUsed says that a complete row has it.
	isUsed bool
}

// where names the file only if there are several.
func (t *term) where(sheets []*sheet) string {
	if len(sheets) > 1 {
		return t.sheet.name + ": " + t.place
	}
	return t.place
}

// quote is for a message that has named the column.
func (t *term) quote(sheets []*sheet) string {
	line, _, _ := strings.Cut(t.place, ", column")
	if len(sheets) > 1 {
		line += " of " + t.sheet.name
	}
	return fmt.Sprintf("%.40q on %s", t.text, line)
}

// add takes column k of a batch's request.
func (v *vocabulary) add(b batch, k int) {
	words := b.Words[k]
	if b.request[k].Kind == records.Number {
		v.numbers += b.Rows - len(words)
		for _, w := range words {
			v.addWord(b, k, w, 1, true)
		}
		return
	}
	rows, used := make([]int, len(words)), make([]bool, len(words))
	for i := range b.Rows {
		if w := b.row(i)[k]; !math.IsNaN(w) {
			rows[int(w)]++
		}
	}
	for i := range b.complete {
		used[int(b.row(i)[k])] = true
	}
	for w, word := range words {
		if rows[w] > 0 {
			v.addWord(b, k, word, rows[w], used[w])
		}
	}
}

func (v *vocabulary) addWord(b batch, k int, w records.Word, rows int, used bool) {
	t := v.byText[w.Text]
	switch {
	case t != nil:
	case !v.keepsNumbers && delimited.IsNumber(w.Text):
		v.numbers += rows
		return
	case len(v.terms) == mostLevels && !v.hasNoLimit:
		v.overflows = true
		return
	default:
		t = &term{text: w.Text, sheet: b.sheet, at: w.At, place: b.table.Place(w.At, b.request[k].Index)}
		v.byText[w.Text], v.terms = t, append(v.terms, t)
	}
	t.rows, t.isUsed = t.rows+rows, t.isUsed || used
}

// isVerbatim reports whether there are numbers among words, which shows them to be codes.
func (v *vocabulary) isVerbatim() bool {
	return slices.ContainsFunc(v.terms, func(t *term) bool { return !isWord(t.text) }) &&
		slices.ContainsFunc(v.terms, func(t *term) bool { return delimited.IsWord(t.text) })
}

// findLevels gives one spelling to the terms that are in use, in the order that they come.
func (v *vocabulary) findLevels(verbatim bool) {
	v.verbatim = verbatim
	seen := make(map[string]bool, len(v.terms))
	for _, t := range v.terms {
		level := levelOf(t.text, verbatim)
		if t.isUsed && !seen[level] {
			seen[level], v.levels, v.distinct = true, append(v.levels, level), append(v.distinct, t)
		}
	}
}

// twins returns the first two levels that look like spellings of one, or nil.
func (v *vocabulary) twins() (first, second *term) {
	byLooks := make(map[string]*term, len(v.terms))
	for k, t := range v.distinct {
		level := v.levels[k]
		if v.verbatim {
			level = levelOf(t.text, false)
		}
		looks := looksOf(level)
		earlier := byLooks[looks]
		// One program would not write a code in two ways, but two might.
		areCodes := earlier != nil && earlier.sheet == t.sheet && !isWord(t.text) && !isWord(earlier.text)
		if earlier != nil && !areCodes {
			return earlier, t
		}
		byLooks[looks] = t
	}
	return nil, nil
}
