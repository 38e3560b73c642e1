package view

import (
	"maps"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// RawCoded is a matrix that keeps its categorical columns as codes, as linalg.Coded does.
type RawCoded interface {
	RawCodes() (stored *mat.Dense, levels map[int]int)
}

// A Span is a stored column, and the features that it gives from First on.
type Span struct {
	Column, First, Width int
	// Factor says that the column has codes, and not the one feature's own values.
	Factor bool
}

// A Coding has the span of each stored column, in order.
type Coding []Span

// NewCoding returns that of so many stored columns, of which some have levels.
func NewCoding(columns int, levels map[int]int) Coding {
	c, first := make(Coding, columns), 0
	for k := range c {
		width, factor := levels[k]
		if !factor {
			width = 1
		}
		c[k], first = Span{k, first, width, factor}, first+width
	}
	return c
}

// CodingOf is NewCoding for that many features, or nil if the levels do not fit them.
func CodingOf(features int, levels map[int]int) Coding {
	columns := features
	for _, width := range levels {
		if width < 0 || width > features {
			return nil
		}
		columns -= width - 1
	}
	keys := slices.Sorted(maps.Keys(levels))
	if len(keys) == 0 || keys[0] < 0 || keys[len(keys)-1] >= columns {
		return nil
	}
	return NewCoding(columns, levels)
}

// Features counts them.
func (c Coding) Features() int { return c[len(c)-1].First + c[len(c)-1].Width }

// Split returns the spans of numbers, and those of factors.
func (c Coding) Split() (numbers, factors []Span) {
	for _, s := range c {
		if s.Factor {
			factors = append(factors, s)
		} else {
			numbers = append(numbers, s)
		}
	}
	return numbers, factors
}

// Levels undoes NewCoding.
func (c Coding) Levels() map[int]int {
	levels := map[int]int{}
	for _, s := range c {
		if s.Factor {
			levels[s.Column] = s.Width
		}
	}
	return levels
}

// Largest returns the first factor that has the most levels, or the zero Span.
func (c Coding) Largest() (largest Span) {
	for _, s := range c {
		if s.Factor && s.Width > largest.Width {
			largest = s
		}
	}
	return largest
}

// IsSparse reports whether the features are so often zero that products are quicker entry by entry.
func (c Coding) IsSparse() bool {
	const featuresPerEntry = 16
	return c != nil && c.Features() > featuresPerEntry*len(c)
}

// within returns the spans that may have features from first up to end.
func (c Coding) within(first, end int) Coding {
	if first > 0 {
		c = c[sort.Search(len(c), func(k int) bool { return c[k].First+c[k].Width > first }):]
	}
	for len(c) > 0 && c[len(c)-1].First >= end {
		c = c[:len(c)-1]
	}
	return c
}

// entry returns the feature that a stored row has in a span, or −1, and its value.
func (s Span) entry(row []float64) (j int, value float64) {
	switch v := row[s.Column]; {
	case !s.Factor:
		return s.First, v
	case v < 0:
		return -1, 0
	default:
		return s.First + int(v), 1
	}
}

type coded struct {
	stored simd.Rows[float64]
	Coding
}

func (c coded) at(i, j int) float64 {
	span := c.within(j, c.Features())[0]
	if feature, value := span.entry(c.stored.Row(i)); feature == j {
		return value
	}
	return 0
}

func (c coded) read(dst simd.Rows[float64], i, j int) {
	spans := c.within(j, j+dst.Cols)
	for k := range dst.Rows {
		out, row := dst.Row(k), c.stored.Row(i+k)
		clear(out)
		for _, s := range spans {
			if feature, value := s.entry(row); uint(feature-j) < uint(len(out)) {
				out[feature-j] = value
			}
		}
	}
}

func (c coded) every(first, step int) storage {
	c.stored = simd.Rows[float64](dense[float64](c.stored).every(first, step).(dense[float64]))
	return c
}

// appendNonzeros appends those of row i, in the columns from first up to end.
func (c coded) appendNonzeros(columns []int, values []float64, i, first, end int) ([]int, []float64) {
	row := c.stored.Row(i)
	for _, s := range c.within(first, end) {
		if j, value := s.entry(row); j >= first && j < end && value != 0 {
			columns, values = append(columns, j), append(values, value)
		}
	}
	return columns, values
}

// Codes returns the stored rows of v, before its shift and scale. The coding is nil unless v is whole
// and adjacent rows of a coded matrix.
func (v *View) Codes() (stored simd.Rows[float64], coding Coding) {
	c, ok := v.storage.(coded)
	if !ok || v.picks != nil || v.cols != c.Features() {
		return stored, nil
	}
	return c.stored.Block(v.first, 0, v.rows, c.stored.Cols), c.Coding
}

// PlainCodes is Codes for a view that has no shift or scale.
func (v *View) PlainCodes() (stored simd.Rows[float64], coding Coding) {
	if v.standardized {
		return stored, nil
	}
	return v.Codes()
}
