package dataset

import (
	"math"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// Range is a choice for Options.TargetRange.
type Range int

const (
	// AnyTarget takes every finite number.
	AnyTarget Range = iota
	// NotNegative is for counts, and for amounts that may be zero.
	NotNegative
	// AboveZero is for amounts that may not.
	AboveZero
	// ZeroToOne is for shares, and includes both ends.
	ZeroToOne
)

func (r Range) isValid() bool { return AnyTarget <= r && r <= ZeroToOne }

// Contains reports whether a target is in the range. NaN is in none.
func (r Range) Contains(target float64) bool { return r.isValid() && targetBounds[r].holds(target) }

// A bound is the least and the greatest value that a column may have.
type bound struct {
	least, most float64
	role        role
	// why follows a value that is outside.
	why string
}

// mostExact is the greatest whole number that no other is rounded to.
const mostExact = 1<<53 - 1

var (
	targetBounds = [...]bound{
		AnyTarget:   {-math.MaxFloat64, math.MaxFloat64, target, "is not finite"},
		NotNegative: {0, math.MaxFloat64, target, "is negative; a count or an amount must not be"},
		AboveZero:   {math.SmallestNonzeroFloat64, math.MaxFloat64, target, "is not above zero, as the model's amounts must be"},
		ZeroToOne:   {0, 1, target, "is not from 0 to 1, as a share must be"},
	}
	offsetBound   = bound{-math.MaxFloat64, math.MaxFloat64, sides[offsetSide].role, "is not finite"}
	exposureBound = bound{math.SmallestNonzeroFloat64, math.MaxFloat64, sides[exposureSide].role, "is not positive, so it has no logarithm; mend it, or leave the row out"}
	clusterBound  = bound{-mostExact, mostExact, sides[clusterSide].role, "is 2^53 or more in size, where numbers cannot all be told apart; number the clusters from 1, or make them words"}
)

// holds is false for NaN.
func (b *bound) holds(v float64) bool { return b.least <= v && v <= b.most }

func (b *bound) errOutside(place string, v float64) error {
	return fault.Input("%s: %s %s %s", place, b.role, records.Spell(v, 64), b.why)
}

// A boundedColumn is one of a file's.
type boundedColumn struct {
	*bound
	column int
}

// bounded returns the columns that cannot take just any number, if the targets have that range.
func (l layout) bounded(targets Range) (columns []boundedColumn) {
	add := func(b *bound, j int) {
		if j != absent {
			columns = append(columns, boundedColumn{b, j})
		}
	}
	if targets != AnyTarget {
		add(&targetBounds[targets], l.Sides[targetSide])
		for _, j := range l.MoreTargets {
			add(&targetBounds[targets], j)
		}
	}
	add(&offsetBound, l.Sides[offsetSide])
	add(&exposureBound, l.Sides[exposureSide])
	add(&clusterBound, l.Sides[clusterSide])
	return columns
}

// checkBounds returns an error for the first complete row that has a value outside its bound.
func (b *batch) checkBounds() (err error) {
	first := b.Rows
	for _, c := range b.sheet.Layout.bounded(b.sheet.Coding.Range) {
		numberOf := b.numbersOf(c.column)
		if numberOf == nil {
			continue
		}
		for i := range b.complete {
			if v := numberOf(i); i < first && !c.holds(v) {
				first, err = i, c.errOutside(b.table.Place(b.at(i), c.column), v)
			}
		}
	}
	return err
}
