package dataset

import (
	"slices"
	"strings"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// inspect refuses what the solver would, while the file and the line are still known.
func (p *plan) inspect(b batch) error {
	l := b.sheet.Layout
	if l.Form == records.LIBSVM {
		if err := p.checkIndices(b); err != nil {
			return err
		}
	}
	if err := b.checkBounds(); err != nil {
		return err
	}
	weightOf, labelOf := b.numbersOf(l.Sides[weightSide]), b.numbersOf(l.Sides[targetSide])
	// A row of no weight may have any label.
	if !p.TwoClasses || weightOf == nil && p.Weights != "" {
		labelOf = nil
	}
	if weightOf == nil && labelOf == nil {
		return nil
	}
	for i := range b.complete {
		weight := 1.0
		if weightOf != nil {
			weight = weightOf(i)
		}
		if weight < 0 {
			return fault.Input("%s: the weight is %v, and must not be negative", b.table.Place(b.at(i), l.Sides[weightSide]), weight)
		}
		if labelOf != nil && weight > 0 && !p.classes.admit(labelOf(i)) {
			return fault.Input("%s: %s "+thirdClass, b.table.Place(b.at(i), l.Sides[targetSide]), records.Spell(labelOf(i), 64), strings.Join(p.classes.spelt(), " and "))
		}
	}
	return nil
}

// classes are the labels that are numbers, in the order that they come.
type classes []float64

// admit reports whether a label is one of the first two.
func (c *classes) admit(label float64) bool {
	if len(*c) < 2 && !slices.Contains(*c, label) {
		*c = append(*c, label)
	}
	return slices.Contains(*c, label)
}

func (c classes) spelt() (labels []string) {
	for _, label := range c {
		labels = append(labels, records.Spell(label, 64))
	}
	return labels
}
