package delimited

import (
	"bytes"
	"slices"

	"github.com/sketchopt/sketchopt/internal/ingest/format/text"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

var (
	usualMissing = []string{"NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "#N/A", "<NA>", "?", `\N`}
	// These may be levels, but are no numbers.
	usualMissingNumbers = append([]string{"None", "-", ".", "-nan"}, usualMissing...)
)

// IsUsualMissing reports whether a word stands for a missing value by default, even among words.
func IsUsualMissing(word string) bool { return slices.Contains(usualMissing, word) }

// markers are what the user has said stands for a missing value. An empty one turns off the usual ones.
type markers struct {
	missing   []string
	noneUsual bool
	// missingNumbers are the markers that are numbers, such as −999.
	missingNumbers []float64
}

func markersOf(texts []string) markers {
	m := markers{missing: texts, noneUsual: slices.Contains(texts, "")}
	for _, marker := range texts {
		v, ok := spelt([]byte(marker), '.')
		if ok && marker != "" {
			m.missingNumbers = append(m.missingNumbers, v)
		}
	}
	return m
}

func (m *markers) isMissingNumber(v float64) bool { return slices.Contains(m.missingNumbers, v) }

func (n *notation) isMissing(field []byte, kind records.Kind) bool {
	switch {
	case n.isListed(field):
		return true
	case n.noneUsual:
		return false
	case kind == records.Category:
		return IsUsualMissing(string(field))
	}
	return slices.ContainsFunc(usualMissingNumbers, func(marker string) bool {
		return len(field) == len(marker) && bytes.EqualFold(field, []byte(marker))
	})
}

// isListed reports whether a field is empty, or is one of the user's markers.
func (n *notation) isListed(field []byte) bool {
	if len(field) == 0 || len(n.missing) > 0 && slices.Contains(n.missing, text.String(field)) {
		return true
	}
	if n.missingNumbers == nil {
		return false
	}
	v, ok := spelt(field, n.point)
	return ok && n.isMissingNumber(v)
}
