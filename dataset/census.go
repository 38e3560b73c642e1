package dataset

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/phrase"
	"github.com/sketchopt/sketchopt/internal/records"
)

// A census collects the words of complete rows, by their column in the request.
type census map[int]map[string]bool

// add takes a batch whose target, if it is words, follows that many columns.
func (c census) add(b batch, columns int) error {
	for k, column := range b.request {
		if column.Kind != records.Category {
			continue
		}
		if c[k] == nil {
			c[k] = map[string]bool{}
		}
		seen := make([]bool, len(b.Words[k]))
		for i := range b.Rows {
			if w := int(b.row(i)[k]); !seen[w] {
				seen[w] = true
				if err := c.addWord(b, k, b.Words[k][w], k == columns); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (c census) addWord(b batch, k int, w records.Word, isLabel bool) error {
	switch level := levelOf(w.Text); {
	case c[k][level]:
	case isLabel && len(c[k]) == 2:
		return fault.Input("%s: %.40q is a third class, after %s", b.place(k, w), w.Text, phrase.List(sortedLevels(c[k])))
	case len(c[k]) == mostLevels:
		return fault.Input("%s: the column has more than the limit of %d levels; %w", b.place(k, w), mostLevels, records.SayDrop)
	default:
		c[k][level] = true
	}
	return nil
}

var errEnough = errors.New("the rest is not needed")

// startsWithWord reports whether the sheet's first target is not a number. It leaves any error
// to the pass that follows.
func (s *sheet) startsWithWord(ctx context.Context) (word, found bool) {
	if s.head.Form != records.Dense || s.array != nil {
		return false, true
	}
	_ = s.use(ctx, func(t records.Table, _ *atomic.Int64) error {
		r := records.Request{Columns: []records.Column{{Index: s.Layout.Target, Kind: records.Category}}, AllowMissing: true, Missing: s.Syntax.Missing, Threads: 1}
		return t.Read(ctx, r, func(b *records.Batch) error {
			if found = len(b.Words[0]) > 0; found {
				word = isWord(b.Words[0][0].Text)
				return errEnough
			}
			return nil
		})
	})
	return word, found
}

// labelled returns the sheets that have the targets.
func (p *plan) labelled() []*sheet {
	if p.choice.target != "" {
		return p.features
	}
	return p.targets
}

// findWords settles the levels and the labels.
func (p *plan) findWords(ctx context.Context) error {
	labels := p.knownLabels(ctx)
	for _, s := range p.labelled() {
		s.Coding.Labels = labels
	}
	open := labels != nil && len(labels) == 0
	if p.Schema == nil && len(p.coding.Levels) > 0 || open && p.choice.target != "" {
		if err := p.takeCensus(ctx, p.features); err != nil {
			return err
		}
	}
	if open && p.choice.target == "" {
		if err := p.takeCensus(ctx, p.targets); err != nil {
			return err
		}
	}
	if p.coding.features(len(p.choice.columns)) == 0 {
		return fault.Input("there are no features: each categorical column has one level, which is left out as the reference")
	}
	return nil
}

// knownLabels is nil if the targets are numbers, and empty if they are words that are yet to be found.
func (p *plan) knownLabels(ctx context.Context) []string {
	if p.Schema != nil && slices.ContainsFunc(p.Schema.Labels, isWord) {
		return p.Schema.Labels
	}
	for _, s := range p.labelled() {
		if !p.TwoClasses || p.Schema != nil {
			break
		}
		if word, found := s.startsWithWord(ctx); word {
			return []string{}
		} else if found {
			break
		}
	}
	return nil
}

func (p *plan) takeCensus(ctx context.Context, sheets []*sheet) error {
	c, columns := census{}, sheets[0].Layout.Columns.len()
	if err := p.survey(ctx, sheets, func(b batch) error { return c.add(b, columns) }); err != nil {
		return err
	}
	if err := checkRows(sheets); err != nil {
		return err
	}
	for k := range sheets[0].Coding.Levels {
		sheets[0].Coding.Levels[k] = sortedLevels(c[k])
	}
	labels, hasLabels := c[columns]
	if hasLabels && len(labels) < 2 {
		return fault.Input("%s: the target has only one class, %s", namesOf(sheets), phrase.List(sortedLevels(labels)))
	}
	for _, s := range sheets {
		if hasLabels {
			s.Coding.Labels = sortedLevels(labels)
		}
	}
	return nil
}
