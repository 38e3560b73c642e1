package dataset

import (
	"context"
	"fmt"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/format/delimited"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
	"github.com/sketchopt/sketchopt/linalg"
)

// A side is a column that gives each row a number beside its features.
type side int

const (
	// targetSide is the first target.
	targetSide side = iota
	weightSide
	foldSide
	sideCount
)

// sides are all that the rest of the package needs to know of them.
var sides = [sideCount]struct {
	role   role
	column func(Options) string
	vector func(*linalg.RowBlock) *[]float64
	// groups says that the values only tell groups of rows apart, and so may be words.
	groups bool
}{
	targetSide: {target, func(o Options) string { return o.Target }, func(b *linalg.RowBlock) *[]float64 { return &b.Targets }, false},
	weightSide: {"the weights", func(o Options) string { return o.Weights }, func(b *linalg.RowBlock) *[]float64 { return &b.Weights }, false},
	foldSide:   {"the fold", func(o Options) string { return o.Fold }, func(b *linalg.RowBlock) *[]float64 { return &b.Folds }, true},
}

// sideColumns returns the names that the options give them, or empty ones.
func (o Options) sideColumns() (names [sideCount]string) {
	for s := range sideCount {
		names[s] = sides[s].column(o)
	}
	return names
}

// findGroups gives codes to the words of each side that may have them. It takes a pass for each
// column that does not look like numbers.
func (p *plan) findGroups(ctx context.Context) error {
	for s := range sideCount {
		isWordy := func(f *sheet) bool { return slices.Contains(f.head.Wordy, f.Layout.Sides[s]) }
		if !sides[s].groups || !slices.ContainsFunc(p.features, isWordy) {
			continue
		}
		v, err := p.vocabularyOf(ctx, s)
		if err != nil {
			return err
		}
		if err := p.settleGroups(s, v); err != nil {
			return err
		}
	}
	return nil
}

// vocabularyOf reads one side alone, as words.
func (p *plan) vocabularyOf(ctx context.Context, s side) (*vocabulary, error) {
	alone := &coding{Groups: map[side][]string{s: {}}, IsFixed: p.coding.IsFixed, isSurvey: true}
	readings := make([]reading, len(p.features))
	for k, f := range p.features {
		readings[k] = f.reading
		l := emptyLayout(records.Dense, f.Layout.Cols)
		l.Sides[s] = f.Layout.Sides[s]
		f.Layout, f.Coding = l, alone
	}
	defer func() {
		for k, f := range p.features {
			f.reading, f.tally = readings[k], tally{}
		}
	}()
	v := &vocabulary{byText: map[string]*term{}, keepsNumbers: true}
	return v, p.survey(ctx, p.features, func(b batch) error {
		v.add(b, 0)
		return nil
	})
}

// settleGroups leaves a side as numbers unless it has words.
func (p *plan) settleGroups(s side, v *vocabulary) error {
	word := slices.IndexFunc(v.terms, func(t *term) bool { return delimited.IsWord(t.text) })
	if word < 0 {
		return nil
	}
	first := v.terms[word]
	// A word among numbers is likely a mistake, and far down a file would not have been seen in time.
	if number := slices.IndexFunc(v.terms, func(t *term) bool { return delimited.IsNumber(t.text) }); number >= 0 {
		return fault.Input("%s: %s: %.40q is not a number, but %s is; %s must be all numbers or all words, so mend it, or %w",
			first.sheet.name, first.place, first.text, v.terms[number].quote(p.features), sides[s].role, records.SayMarker)
	}
	if v.overflows {
		return fault.Input("%s: %s: %.40q is one of more than the limit of %d words", first.sheet.name, first.place, first.text, mostLevels)
	}
	v.findLevels(false)
	if first, second := v.twins(); first != nil {
		p.warnings = append(p.warnings, fmt.Sprintf("%s: %.40q looks like %s, but they are kept apart", second.where(p.features), second.text, first.quote(p.features)))
	}
	if p.coding.Groups == nil {
		p.coding.Groups = map[side][]string{}
	}
	p.coding.Groups[s] = sortedLevels(v.levels)
	return nil
}
