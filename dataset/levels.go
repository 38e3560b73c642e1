package dataset

import (
	"cmp"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/sketchopt/sketchopt/internal/format/text"
)

// mostLevels is for each column.
const mostLevels = 1 << 20

// levelOf gives one spelling to what programs save in several. Models keep their levels in it.
func levelOf(word string) string {
	const mostExact = 1e15
	word = norm.NFC.String(cmp.Or(strings.TrimSpace(word), word))
	switch {
	case strings.EqualFold(word, "true"):
		return "True"
	case strings.EqualFold(word, "false"):
		return "False"
	case strings.Contains(word, ":") && timestamp.MatchString(word):
		return strings.TrimSuffix(strings.Replace(word, " ", "T", 1), "T00:00:00")
	case !strings.Contains(word, "."):
		return word
	}
	if v, ok := valueOf(word); ok && v == math.Trunc(v) && math.Abs(v) < mostExact {
		return strconv.FormatInt(int64(v), 10)
	}
	return word
}

var timestamp = regexp.MustCompile(`^\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(\.\d+)?$`)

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
