package dataset

import (
	"maps"
	"slices"
	"sync"

	"github.com/sketchopt/sketchopt/internal/ingest/format/delimited"
	"github.com/sketchopt/sketchopt/linalg"
)

// A coding says how words become numbers, in all the files. Its keys are places among the columns
// that a layout requests.
type coding struct {
	// Levels are those of each categorical column.
	Levels map[int][]string `json:",omitempty"`
	// These are as in a schema. Full has one column at most, and Verbatim may have the key of a side.
	Reference      bool         `json:",omitempty"`
	Full, Verbatim map[int]bool `json:",omitempty"`
	// Literal columns take the usual texts for a missing value as levels.
	Literal map[int]bool `json:",omitempty"`
	// Labels is nil if the targets are numbers. It has no omitempty, which would make it so.
	Labels []string
	// Groups are the words of each other side that has them.
	Groups map[side][]string `json:",omitempty"`
	// Positive, unless it is nil, is the number that becomes the target 1. The others become 0.
	Positive *float64 `json:",omitempty"`
	// Range is that of the targets, for a worker that reads them in place.
	Range          Range `json:",omitempty"`
	DropIncomplete bool  `json:",omitempty"`
	// IsFixed says that a schema has settled the kinds of columns.
	IsFixed bool `json:",omitempty"`

	// hasClasses chooses the advice for a word among the targets.
	hasClasses bool
	// keepsBlankRows makes them incomplete, so that a stream has a row for each of the file's.
	keepsBlankRows bool
	// A survey goes past gaps and stray words, and reads the suspects as words.
	isSurvey bool
	suspects map[int]bool

	// numbering is made once for all the files, when the levels are settled.
	numberOnce sync.Once
	numbering  map[int]map[string]int
}

// key is that of a side's words in a numbering.
func (s side) key() int { return -1 - int(s) }

// wordsOf returns nil if a side holds numbers.
func (c *coding) wordsOf(s side) []string {
	if s == targetSide {
		return c.Labels
	}
	return c.Groups[s]
}

// codeOf returns the place of a word among the levels of the kth column, or of the side whose key is k.
func (c *coding) codeOf(k int, word string) (code int, ok bool) {
	c.numberOnce.Do(func() {
		c.numbering = map[int]map[string]int{}
		for s := range sideCount {
			c.numbering[s.key()] = codesOf(c.wordsOf(s), c.Verbatim[s.key()])
		}
		for k, levels := range c.Levels {
			c.numbering[k] = codesOf(levels, c.Verbatim[k])
		}
	})
	code, ok = c.numbering[k][word]
	if !ok {
		code, ok = c.numbering[k][levelOf(word, c.Verbatim[k])]
	}
	return code, ok
}

func codesOf(levels []string, verbatim bool) map[string]int {
	codes := make(map[string]int, len(levels))
	for code, level := range levels {
		codes[levelOf(level, verbatim)] = code
	}
	return codes
}

// follow takes what a schema says of the levels.
func (c *coding) follow(s *linalg.Schema) {
	c.Reference, c.Full, c.Verbatim, c.Literal = s.Reference, map[int]bool{}, map[int]bool{}, map[int]bool{}
	for k, levels := range c.Levels {
		c.Full[k], c.Verbatim[k] = s.Columns[k] == s.Full, slices.Contains(s.Verbatim, s.Columns[k])
		c.Literal[k] = slices.ContainsFunc(levels, delimited.IsUsualMissing)
	}
}

// describe undoes follow, for a schema that has its columns.
func (c *coding) describe(s *linalg.Schema) {
	if len(c.Levels) > 0 {
		s.Levels, s.Reference = map[string][]string{}, c.Reference
	}
	for _, k := range slices.Sorted(maps.Keys(c.Levels)) {
		s.Levels[s.Columns[k]] = c.Levels[k]
		if c.Full[k] {
			s.Full = s.Columns[k]
		}
		if c.Verbatim[k] {
			s.Verbatim = append(s.Verbatim, s.Columns[k])
		}
	}
}

// leaveOutReferences spares the first column if there is no intercept, as R does.
func (c *coding) leaveOutReferences(noIntercept bool) {
	c.Reference = !noIntercept || len(c.Levels) > 1
	if noIntercept && c.Reference {
		c.Full = map[int]bool{slices.Min(slices.Collect(maps.Keys(c.Levels))): true}
	}
}

// featuresOf returns how many features the kth column gives, which is categorical.
func (c *coding) featuresOf(k int) int {
	if c.Reference && !c.Full[k] {
		return len(c.Levels[k]) - 1
	}
	return len(c.Levels[k])
}

// features returns how many that many columns give.
func (c *coding) features(columns int) int {
	for k := range c.Levels {
		columns += c.featuresOf(k) - 1
	}
	return columns
}

// widths returns the features of each categorical column, as linalg.NewCoded takes them, or nil.
func (c *coding) widths() map[int]int {
	if len(c.Levels) == 0 {
		return nil
	}
	widths := make(map[int]int, len(c.Levels))
	for k := range c.Levels {
		widths[k] = c.featuresOf(k)
	}
	return widths
}
