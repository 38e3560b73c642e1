package dataset

import (
	"fmt"
	"slices"

	"github.com/sketchopt/sketchopt/internal/ingest/format/delimited"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// judge decides what the kth column is, unless the user has.
func (c *census) judge(k int) {
	v := &c.vocabularies[k]
	switch {
	case c.isGroups(k):
		return
	case c.isLabel(k):
		c.judgeLabels(k)
		return
	case k < c.columns && c.refuseHalfMissing(k):
		return
	case c.isDeclared(k):
		c.judgeLevels(k)
		return
	}
	switch kind, example := v.contents(); {
	case kind == numbers:
		c.isStale = c.isStale || c.coding.suspects[k]
		delete(c.coding.suspects, k)
	case kind != plainWords || k >= c.columns:
		c.refuseContents(k, kind, example)
	default:
		v.findLevels(false)
		if first, second := v.twins(); first != nil {
			c.refuse(k, second, "looks like %s; spell them alike, or if they are two levels, %s", first.quote(c.sheets), records.SayLevels)
		}
	}
}

// refuseHalfMissing refuses a level, such as Parquet's string NA, that text files take for a missing value.
func (c *census) refuseHalfMissing(k int) bool {
	for _, t := range c.vocabularies[k].terms {
		if c.coding.Literal[k] || !delimited.IsUsualMissing(t.text) {
			continue
		}
		j := slices.IndexFunc(c.sheets, func(s *sheet) bool { return s.gaps[t.text] > 0 && s != t.sheet })
		if j >= 0 {
			c.refuse(k, t, "is a level here, but is missing in %s; %s, or if it is a level, %s", c.sheets[j].name, records.SayMarker, records.SayLiteral)
			return true
		}
	}
	return false
}

func (c *census) judgeLevels(k int) {
	v := &c.vocabularies[k]
	if v.overflows {
		c.refuse(k, v.terms[0], "is one of more than the limit of %d levels", mostLevels)
		return
	}
	v.findLevels(v.isVerbatim())
	if first, second := v.twins(); first != nil {
		c.doubts = append(c.doubts, fmt.Sprintf("%s: %.40q looks like %s, but they are kept as two levels", second.where(c.sheets), second.text, first.quote(c.sheets)))
	}
}

func (c *census) judgeLabels(k int) {
	v := &c.vocabularies[k]
	v.findLevels(false)
	first, second := v.twins()
	switch terms := v.distinct; {
	case c.Classes && len(terms) > mostClasses:
		c.refuse(k, terms[mostClasses], tooManyClasses, mostClasses)
	case c.Classes && first != nil:
		c.refuse(k, second, "looks like %s; spell them alike, or if they are two classes, rename one", first.quote(c.sheets))
	case !c.Classes && len(terms) > 2:
		c.refuse(k, terms[2], thirdClass, terms[0].quote(c.sheets)+" and "+terms[1].quote(c.sheets))
	case first != nil:
		c.refuse(k, second, "looks like %s, so the target has only one class", first.quote(c.sheets))
	}
}
