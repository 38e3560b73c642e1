package dataset

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/format/delimited"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// findGroups gives codes to the words of each side that may have them. It takes a pass for each
// column that does not look like numbers.
func (p *plan) findGroups(ctx context.Context) error {
	for s := range sideCount {
		if !sides[s].groups || !p.mayBeWords(ctx, s) {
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

// labelsClusters reports whether a side's column is that of the clusters.
func (p *plan) labelsClusters(s side) bool {
	l := p.features[0].Layout
	return l.Sides[s] == l.Sides[clusterSide]
}

// mayBeWords looks further for clusters than the heads do, since a hash can be all digits, and
// an id too long for a float64.
func (p *plan) mayBeWords(ctx context.Context, s side) bool {
	first := p.features[0]
	switch column := first.Layout.own(s); {
	case column == absent || first.head.Form != records.Dense:
		return false
	case slices.ContainsFunc(p.features, func(f *sheet) bool { return slices.Contains(f.head.Wordy, f.Layout.Sides[s]) }):
		return true
	default:
		return p.labelsClusters(s) && slices.ContainsFunc(first.firstWords(ctx, column), func(w records.Word) bool {
			return isLongID(w.Text) || isWord(w.Text) && delimited.IsWord(w.Text)
		})
	}
}

func isInteger(text string) bool {
	digits := strings.TrimPrefix(text, "-")
	return digits != "" && strings.Trim(digits, "0123456789") == ""
}

// isLongID is false for 1.2E+17, which has lost its last digits already.
func isLongID(text string) bool {
	v, _ := valueOf(text)
	return math.Abs(v) > mostExact && isInteger(text)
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
	v := &vocabulary{byText: map[string]*term{}, keepsNumbers: true, hasNoLimit: p.labelsClusters(s)}
	return v, p.survey(ctx, p.features, func(b batch) error {
		v.add(b, 0)
		return nil
	})
}

// settleGroups leaves a side as numbers unless it has words, or labels clusters with long ids.
func (p *plan) settleGroups(s side, v *vocabulary) error {
	if word := slices.IndexFunc(v.terms, func(t *term) bool { return delimited.IsWord(t.text) }); word >= 0 {
		if err := p.checkWords(s, v, v.terms[word]); err != nil {
			return err
		}
	} else if !p.labelsClusters(s) || !v.areLongIDs() {
		return nil
	}
	v.findLevels(v.isVerbatim())
	if first, second := v.twins(); first != nil {
		p.warnings = append(p.warnings, fmt.Sprintf("%s: %.40q looks like %s, but they are kept apart", second.where(p.features), second.text, first.quote(p.features)))
	}
	if p.coding.Groups == nil {
		p.coding.Groups = map[side][]string{}
	}
	p.coding.Groups[s] = sortedLevels(v.levels)
	if v.verbatim {
		p.coding.Verbatim[s.key()] = true
	}
	return nil
}

// checkWords refuses words among numbers, which are likely mistakes, and far down a file would not have
// been seen in time. Among the ids of clusters, a few that look like numbers are no mistake.
func (p *plan) checkWords(s side, v *vocabulary, first *term) error {
	var number *term
	lead := 0 // of the words' rows over the numbers'
	for _, t := range v.terms {
		if delimited.IsNumber(t.text) {
			number, lead = cmp.Or(number, t), lead-t.rows
		} else {
			lead += t.rows
		}
	}
	switch {
	case number != nil && (lead <= 0 || !p.labelsClusters(s)):
		return fault.Input("%s: %s: %.40q is not a number, but %s is; %s must be all numbers or all words, so mend it, or %w",
			first.sheet.name, first.place, first.text, number.quote(p.features), sides[s].role, records.SayMarker)
	case v.overflows:
		return fault.Input("%s: %s: %.40q is one of more than the limit of %d words", first.sheet.name, first.place, first.text, mostLevels)
	}
	return nil
}

// areLongIDs reports whether the terms are all integers, and some are too long for a float64.
func (v *vocabulary) areLongIDs() bool {
	return slices.ContainsFunc(v.terms, func(t *term) bool { return isLongID(t.text) }) &&
		!slices.ContainsFunc(v.terms, func(t *term) bool { return !isInteger(t.text) })
}
