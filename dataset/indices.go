package dataset

import (
	"context"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
	"github.com/sketchopt/sketchopt/linalg"
)

// bases are those of LIBSVM, by their first index.
var bases = []linalg.IndexBase{linalg.FromZero, linalg.FromOne}

// firstIndexOf returns that of a base, or else usual if it is left open.
func firstIndexOf(base linalg.IndexBase, usual int) int {
	if base == 0 {
		return usual
	}
	return slices.Index(bases, base)
}

// findIndices counts LIBSVM sheets, whose columns have no names until then.
func (p *plan) findIndices(ctx context.Context) error {
	l := emptyLayout(records.LIBSVM, 0)
	isPlain := p.sideColumns() == [sideCount]string{} && len(p.Drop)+len(p.TargetFiles) == 0
	if isPlain && !p.NoTarget {
		l.Sides[targetSide] = 0
	}
	for _, s := range p.features {
		s.Layout, s.firstIndex = l, firstIndexOf(p.FirstIndex, 0)
	}
	err := p.survey(ctx, p.features, func(batch) error { return nil })
	needsInspection := p.hasClasses() || p.TargetRange != AnyTarget || p.Weights+p.Offset+p.Exposure+p.Cluster != ""
	for _, s := range p.features {
		s.counted = isPlain || !needsInspection
	}
	return err
}

// nameLIBSVM gives sheets that have been counted the columns that they would have as one file.
func nameLIBSVM(sheets []*sheet, base linalg.IndexBase) error {
	var fromZero, others *sheet // of each kind, that with the greatest index
	last := 0
	for _, s := range sheets {
		widest := &others
		if s.hasIndexZero {
			widest = &fromZero
		}
		if *widest == nil || s.lastIndex > (*widest).lastIndex {
			*widest = s
		}
		last = max(last, s.lastIndex)
	}
	if base == 0 && fromZero != nil && others != nil && others.lastIndex == fromZero.lastIndex+1 {
		return fault.Input("%s has the indices 0 to %d, but %s has no 0 and goes up to %d, so it seems to count from 1; save them alike, or if all count from 0, %w",
			fromZero.name, fromZero.lastIndex, others.name, others.lastIndex, records.SayFromZero)
	}
	if base == 0 && fromZero != nil && others != nil {
		others.warn("has no index 0, but its indices are counted from 0, as those of %s are", fromZero.name)
	}
	first := firstIndexOf(base, 1)
	if fromZero != nil {
		first = 0
	}
	nameIndices(sheets, first, last, first)
	return nil
}

// nameIndices calls the sheets' columns, whose indices start at base, by the numbers from first to last.
func nameIndices(sheets []*sheet, first, last, base int) {
	names := append(numberedNames(first, last+1-first), labelName)
	for _, s := range sheets {
		s.names, s.firstIndex = names, base
	}
}

// followIndices names the columns of LIBSVM sheets as a schema does, however they count.
func followIndices(sheets []*sheet, schema linalg.Schema, base linalg.IndexBase) error {
	first := 1
	if schema.FirstIndex == linalg.FromZero || slices.Contains(schema.Columns, "x0") {
		first = 0
	}
	last := first + schema.Width - 1
	for _, name := range schema.Columns {
		number, ok := numberOf(name)
		if !ok && name != labelName {
			return fault.Input("%s: has no column %q, which the model has: LIBSVM has only indices", sheets[0].name, name)
		}
		last = max(last, number)
	}
	for _, name := range []string{schema.Offset, schema.Exposure} {
		if number, ok := numberOf(name); ok {
			last = max(last, number)
		}
	}
	if err := records.CheckColumns(last); err != nil {
		return err
	}
	nameIndices(sheets, first, last, firstIndexOf(base, first))
	return nil
}

// checkIndices stops at a batch which shows that its sheet does not count as it was taken to.
func (p *plan) checkIndices(b batch) error {
	s := b.sheet
	switch width := len(s.names) - 1; {
	case s.firstIndex == 1 && s.hasIndexZero && p.FirstIndex != 0:
		return fault.Input("has the index 0, so it does not count from 1")
	case s.firstIndex == 1 && s.hasIndexZero:
		return fault.Input("has the index 0, but the model's indices count from 1; if the file's are each one less, %w", records.SayFromZero)
	case s.firstIndex == 0 && !s.hasIndexZero && s.lastIndex >= width && p.Schema != nil && p.FirstIndex == 0:
		return fault.Input("has the index %d and no 0, but the model's indices go from 0 to %d; if the file counts from 1, %w, and otherwise %w",
			s.lastIndex, width-1, records.SayFromOne, records.SayFromZero)
	}
	return nil
}
