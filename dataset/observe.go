package dataset

import (
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/internal/ingest/records"
	"github.com/sketchopt/sketchopt/linalg"
)

// findObserved looks for the schema's targets in every sheet.
func (p *plan) findObserved() {
	names := p.Schema.TargetNames()
	// Unnamed targets in a file of their own are called x1 and so on, as unnamed features are.
	isTarget := map[string]bool{}
	for _, name := range p.Schema.Targets {
		isTarget[name] = true
	}
	if slices.ContainsFunc(p.Schema.Columns, func(column string) bool { return isTarget[column] }) {
		return
	}
	if slices.ContainsFunc(p.Schema.Labels, isWord) {
		p.coding.Labels = p.Schema.Labels
	}
	var d directory
	for _, s := range p.features {
		if !sameNames(d.names, s.names) {
			d = directory{names: s.names}
		}
		d.next = max(0, len(s.names)-len(names)) // targets tend to be last
		s.Layout.observed = make([]int, len(names))
		for k, name := range names {
			s.Layout.observed[k] = s.observable(&d, name, p.Schema)
		}
	}
}

// observable returns the column of a schema's target, or absent.
func (s *sheet) observable(d *directory, target string, schema *linalg.Schema) int {
	j := d.find(target)
	// A model from other files, with no names, cannot know the label by its name.
	if _, numbered := numberOf(target); s.head.Form == records.LIBSVM && schema.FirstIndex == 0 && schema.Targets == nil && (numbered || target == "") {
		j = len(s.names) - 1
	}
	if j < 0 {
		return absent
	}
	column := s.columnOf(j)
	isUsed := s.Layout.used().placeOf(column) != absent
	switch here, there := s.head.Units[s.names[j]], schema.Units[target]; {
	case isUsed || slices.Contains(s.head.Unreadable, column):
		return absent
	case here != "" && there != "" && here != there:
		s.warn("the target %q is left out, since its durations are in %s, and the model's in %s", target, here, there)
		return absent
	}
	return column
}

// lenient returns the columns of the targets that are observed, and present.
func (l layout) lenient() []int {
	return slices.DeleteFunc(slices.Clone(l.observed), func(j int) bool { return j == absent })
}

// observe returns a batch's Observed, for a schema with those labels.
func (b *batch) observe(labels []string) [][]float64 {
	l := b.sheet.Layout
	if l.observed == nil {
		return nil
	}
	all, place := make([][]float64, len(l.observed)), l.used().len()
	for k, j := range l.observed {
		if j == absent {
			continue
		}
		all[k] = make([]float64, b.Rows)
		var words []records.Word
		if b.isSparse() {
			valueOf := b.numbersOf(j)
			for i := range all[k] {
				all[k][i] = valueOf(i)
			}
		} else {
			for i := range all[k] {
				all[k][i] = b.Values[i*len(b.request)+place]
			}
			words, place = b.Words[place], place+1
		}
		if len(labels) > 0 {
			classify(all[k], words, labels)
		}
	}
	return all
}

// classify replaces values, which are places among the words if there are any, by their places among the labels.
func classify(values []float64, words []records.Word, labels []string) {
	byNumber, byLevel := make(map[float64]int, len(labels)), codesOf(labels, false)
	for k, label := range labels {
		if number, ok := valueOf(label); ok {
			byNumber[number] = k
		}
	}
	codes := make([]float64, len(words))
	for w, word := range words {
		codes[w] = codeIn(byLevel, levelOf(word.Text, false))
	}
	for i, v := range values {
		switch {
		case math.IsNaN(v):
		case len(words) > 0:
			values[i] = codes[int(v)]
		default:
			values[i] = codeIn(byNumber, v)
		}
	}
}

// codeIn is infinite for a label that has no code.
func codeIn[T comparable](codes map[T]int, label T) float64 {
	code, ok := codes[label]
	if !ok {
		return math.Inf(1)
	}
	return float64(code)
}
