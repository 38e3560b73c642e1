package delimited

import (
	"bytes"
	"slices"

	"github.com/sketchopt/sketchopt/internal/format/text"
	"github.com/sketchopt/sketchopt/internal/records"
)

var (
	usualMissing = []string{"NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "#N/A", "<NA>", "?", `\N`}
	// These may be levels, but are no numbers.
	usualMissingNumbers = append([]string{"None", "-", ".", "-nan"}, usualMissing...)
)

// markers are what stands for a missing value.
type markers struct {
	// missing is nil for the usual markers.
	missing []string
	// missingNumbers are the markers that are numbers, such as −999.
	missingNumbers []float64
}

func markersOf(texts []string) markers {
	m := markers{missing: texts}
	for _, marker := range texts {
		if v, ok := spelt([]byte(marker), '.'); ok {
			m.missingNumbers = append(m.missingNumbers, v)
		}
	}
	return m
}

func (m *markers) isMissingNumber(v float64) bool { return slices.Contains(m.missingNumbers, v) }

func (n *notation) isMissing(field []byte, kind records.Kind) bool {
	is := func(marker string) bool { return string(field) == marker }
	switch {
	case len(field) == 0:
		return true
	case n.missing != nil:
		v, length := text.Float(field, n.point)
		return slices.ContainsFunc(n.missing, is) || length == len(field) && slices.Contains(n.missingNumbers, v)
	case kind == records.Category:
		return slices.ContainsFunc(usualMissing, is)
	}
	return slices.ContainsFunc(usualMissingNumbers, func(marker string) bool { return bytes.EqualFold(field, []byte(marker)) })
}
