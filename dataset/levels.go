package dataset

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/sketchopt/sketchopt/internal/ingest/format/text"
)

// mostLevels is for each column.
const mostLevels = 1 << 20

// levelOf gives one spelling to what programs save in several. Models keep their levels in it.
// In a verbatim column, what looks like a number is a code.
func levelOf(word string, verbatim bool) string {
	const surelyExact = 1e15
	word = norm.NFC.String(cmp.Or(strings.TrimSpace(word), word))
	switch {
	case strings.EqualFold(word, "true"):
		return "True"
	case strings.EqualFold(word, "false"):
		return "False"
	case strings.Contains(word, ":") && timestamp().MatchString(word):
		return strings.TrimSuffix(strings.Replace(word, " ", "T", 1), "T00:00:00")
	case verbatim || !strings.Contains(word, "."):
		return word
	}
	if v, ok := valueOf(word); ok && v == math.Trunc(v) && math.Abs(v) < surelyExact {
		return strconv.FormatInt(int64(v), 10)
	}
	return word
}

var timestamp = pattern(`^\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(\.\d+)?$`)

func valueOf(word string) (float64, bool) {
	v, n := text.Float([]byte(word), '.')
	return v, n > 0 && n == len(word)
}

func isWord(level string) bool {
	_, isNumber := valueOf(level)
	return !isNumber
}

// sortedLevels goes by value if all are numbers, and otherwise by bytes.
func sortedLevels(levels []string) []string {
	levels = slices.Sorted(slices.Values(levels))
	if !slices.ContainsFunc(levels, isWord) {
		slices.SortStableFunc(levels, func(a, b string) int {
			u, _ := valueOf(a)
			v, _ := valueOf(b)
			return cmp.Compare(u, v)
		})
	}
	return levels
}

// looksOf is the same for words that differ only as people type them: in letter case, width,
// accents, spaces, and stops or quotes at their ends.
func looksOf(word string) string {
	looks := strings.Map(func(r rune) rune {
		const firstAccent, lastAccent = 0x300, 0x36f
		if unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) || firstAccent <= r && r <= lastAccent {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKD.String(word))
	if !strings.ContainsAny(looks, "0123456789") { // 1-10 is not 11-0
		looks = joiner().ReplaceAllString(looks, "$1$2")
	}
	return cmp.Or(strings.TrimRight(strings.Trim(looks, `"'‘’“”`), ".,;:。"), looks)
}

var joiner = pattern(`(\pL)[-_.'’](\pL)`)
