package dataset

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sketchopt/sketchopt/internal/format/text"
)

// mostLevels is for each column.
const mostLevels = 1 << 20

// levelOf spells 1.0 as 1, since a column of whole numbers is saved in either way.
func levelOf(word string) string {
	const mostExact = 1e15
	if !strings.Contains(word, ".") {
		return word
	}
	if v, ok := valueOf(word); ok && v == math.Trunc(v) && math.Abs(v) < mostExact {
		return strconv.FormatInt(int64(v), 10)
	}
	return word
}

func valueOf(word string) (float64, bool) {
	v, n := text.Float([]byte(word), '.')
	return v, n > 0 && n == len(word)
}

func isWord(level string) bool {
	_, isNumber := valueOf(level)
	return !isNumber
}

// sortedLevels goes by value if all are numbers, and otherwise by bytes.
func sortedLevels(set map[string]bool) []string {
	levels := slices.Sorted(maps.Keys(set))
	if !slices.ContainsFunc(levels, isWord) {
		slices.SortStableFunc(levels, func(a, b string) int {
			u, _ := valueOf(a)
			v, _ := valueOf(b)
			return cmp.Compare(u, v)
		})
	}
	return levels
}
