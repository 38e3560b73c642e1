package dataset

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// findWords settles which columns are categorical, their levels, and the labels.
func (p *plan) findWords(ctx context.Context) error {
	if err := p.openLabels(ctx); err != nil || p.Schema != nil {
		return err
	}
	for _, sheets := range [][]*sheet{p.features, p.targets} {
		if len(sheets) == 0 {
			continue
		}
		c := sheets[0].Coding
		c.suspects = suspectsIn(sheets)
		if len(c.suspects)+len(c.Levels) == 0 && c.Labels == nil {
			continue
		}
		if err := p.takeCensus(ctx, sheets); err != nil {
			return err
		}
	}
	if p.Reference {
		p.coding.leaveOutReferences(p.NoIntercept)
	}
	if p.coding.features(len(p.choice.columns)) == 0 {
		return fault.Input("there are no features: each categorical column has one level, which is left out as the reference")
	}
	return nil
}

// suspectsIn returns the places in the request of the numbers that some file's head casts doubt on.
func suspectsIn(sheets []*sheet) map[int]bool {
	suspects := map[int]bool{}
	for _, s := range sheets {
		if len(s.head.Wordy) == 0 {
			continue
		}
		wordy := slices.Sorted(slices.Values(s.head.Wordy))
		for k, column := range s.Layout.request(s.Coding) {
			_, found := slices.BinarySearch(wordy, column.Index)
			if found && column.Kind == records.Number {
				suspects[k] = true
			}
		}
	}
	return suspects
}

// A census has a vocabulary for each column of some sheets' request, and says what to make of them.
type census struct {
	*plan
	sheets       []*sheet
	coding       *coding
	vocabularies []vocabulary
	// columns counts the features, which come first in the request.
	columns int

	misfits []misfit
	doubts  []string
	// isStale says that a suspect holds numbers, so that it was read by the wrong rules.
	isStale bool
}

// takeCensus settles the coding of some sheets, or returns one error for all the columns that prevent it.
func (p *plan) takeCensus(ctx context.Context, sheets []*sheet) error {
	c, err := p.countWords(ctx, sheets)
	if err == nil && c.isStale && len(c.misfits) == 0 && (len(c.coding.Levels)+len(c.coding.suspects) > 0 || c.coding.Labels != nil) {
		c, err = p.countWords(ctx, sheets)
	}
	if err != nil {
		return err
	}
	hasGaps := !p.DropIncomplete && slices.ContainsFunc(sheets, func(s *sheet) bool { return s.dropped > 0 })
	if len(c.misfits) > 0 {
		return cmp.Or(c.errRowOfText(ctx), c.errMisfits(hasGaps))
	}
	for k := range c.coding.suspects {
		c.coding.Levels[k] = nil
	}
	c.coding.suspects = nil
	if hasGaps { // the reader says where
		return p.pass(ctx, sheets, func(batch) error { return nil })
	}
	for _, s := range sheets {
		s.counted = !c.isStale
	}
	if err := checkRows(sheets); err != nil {
		return err
	}
	return c.settle()
}

// countWords leaves as suspects only the features that hold plain words.
func (p *plan) countWords(ctx context.Context, sheets []*sheet) (*census, error) {
	l := sheets[0].Layout
	c := &census{plan: p, sheets: sheets, coding: sheets[0].Coding, columns: l.Columns.len()}
	c.vocabularies = make([]vocabulary, l.used().len())
	for k := range c.vocabularies {
		c.vocabularies[k] = vocabulary{byText: map[string]*term{}, keepsNumbers: c.isDeclared(k) || c.isLabel(k)}
	}

	c.coding.isSurvey, p.surveyed = true, true
	defer func() { c.coding.isSurvey = false }()
	err := p.survey(ctx, sheets, func(b batch) error {
		for k := range c.vocabularies {
			if b.request[k].Kind == records.Number || !c.isGroups(k) {
				c.vocabularies[k].add(b, k)
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for k := range c.vocabularies {
		c.judge(k)
	}
	return c, nil
}

func (c *census) isDeclared(k int) bool {
	_, ok := c.coding.Levels[k]
	return ok
}

func (c *census) isLabel(k int) bool { return k == c.columns && c.coding.Labels != nil }

// isGroups reports whether the kth column is a side whose words have been found already.
func (c *census) isGroups(k int) bool {
	if k < c.columns {
		return false
	}
	s, ok := c.sheets[0].Layout.sideAt(k)
	return ok && c.coding.Groups[s] != nil
}

// settle gives the coding its levels and labels.
func (c *census) settle() error {
	var found []string
	for k, name := range c.choice.columns[:c.columns] {
		if !c.isDeclared(k) {
			continue
		}
		v := &c.vocabularies[k]
		c.coding.Levels[k], c.coding.Verbatim[k] = sortedLevels(v.levels), v.verbatim
		if !v.keepsNumbers {
			found = append(found, fmt.Sprintf("%s (%s)", fault.Printable(name), fault.Count(len(c.coding.Levels[k]), "level")))
		}
	}
	if found != nil {
		c.warnings = append(c.warnings, "taken as categorical, since they hold words: "+strings.Join(found, ", "))
	}
	c.warnings = append(c.warnings, c.doubts...)
	if c.coding.Labels == nil {
		return nil
	}
	return c.settleLabels(c.sheets, sortedLevels(c.vocabularies[c.columns].levels))
}
