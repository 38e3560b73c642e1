package dataset

import (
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
	// Of two classes, a row of no weight need have neither.
	if !p.Classes && (!p.TwoClasses || weightOf == nil && p.Weights != "") {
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
		if labelOf == nil || weight == 0 && !p.Classes {
			continue
		}
		if err := p.admit(labelOf(i), b.sheet.Coding); err != nil {
			return fault.Input("%s: %w", b.table.Place(b.at(i), l.Sides[targetSide]), err)
		}
	}
	return nil
}
