package dataset

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

var errEnough = errors.New("the rest is not needed")

// firstWords returns a dense column's texts, from the first batch that has any. It leaves any error
// to the pass that follows.
func (s *sheet) firstWords(ctx context.Context, column int) (words []records.Word) {
	_ = s.use(ctx, func(t records.Table) error {
		r := records.Request{Columns: []records.Column{{Index: column, Kind: records.Category}}, AllowMissing: true, Missing: s.Syntax.Missing, Threads: 1}
		return t.Read(ctx, r, func(b *records.Batch) error {
			words = slices.Clone(b.Words[0])
			if len(words) > 0 {
				return errEnough
			}
			return nil
		})
	})
	return words
}

// startsWithWord reports whether the sheet's first target is not a number.
func (s *sheet) startsWithWord(ctx context.Context) (word, found bool) {
	if s.head.Form != records.Dense || s.array != nil {
		return false, true
	}
	words := s.firstWords(ctx, s.Layout.Sides[targetSide])
	return len(words) > 0 && isWord(words[0].Text), len(words) > 0
}

// labelled returns the sheets that have the targets.
func (p *plan) labelled() []*sheet {
	if len(p.choice.targets) > 0 {
		return p.features
	}
	return p.targets
}

// openLabels settles whether the labels are words, which it leaves empty if they are yet to be found.
func (p *plan) openLabels(ctx context.Context) error {
	sheets := p.labelled()
	switch {
	case len(sheets) == 0:
		return nil
	case p.Schema != nil:
		p.followLabels(sheets[0].Coding)
		return nil
	case !p.hasClasses():
		return nil
	}
	for _, s := range sheets {
		word, found := s.startsWithWord(ctx)
		if word {
			s.Coding.Labels = []string{}
			return nil
		}
		if found {
			break
		}
	}
	if p.Positive == "" {
		return nil
	}
	positive, ok := valueOf(p.Positive)
	if !ok {
		return fault.Input("%s: the positive class is %.40q, but the labels are numbers", namesOf(sheets), p.Positive)
	}
	sheets[0].Coding.Positive = &positive
	return nil
}

func (p *plan) followLabels(c *coding) {
	labels := p.Schema.Labels
	if slices.ContainsFunc(labels, isWord) {
		c.Labels = labels
		return
	}
	if len(labels) != 2 {
		return
	}
	negative, _ := valueOf(labels[0])
	positive, _ := valueOf(labels[1])
	if positive < negative {
		c.Positive, c.Range = &positive, AnyTarget
		p.classes.two, p.TwoClasses, p.Classes = []float64{negative, positive}, true, false
	}
}

// settleLabels takes the words of a target.
func (p *plan) settleLabels(sheets []*sheet, labels []string) error {
	if len(labels) < 2 {
		return errOneClass(sheets, labels)
	}
	switch levelOf(p.Positive, false) {
	case "", labels[1]:
	case labels[0]:
		slices.Reverse(labels)
	default:
		return p.errPositive(labels)
	}
	sheets[0].Coding.Labels = labels
	return nil
}

// checkClasses makes sure, after a pass, that labels that are numbers were not all one, and had any positive class.
func (p *plan) checkClasses() error {
	sheets := p.labelled()
	switch {
	case len(p.classes.all) == 1 && p.Schema == nil && !slices.ContainsFunc(sheets, p.leavesUnread):
		return errOneClass(sheets, spelt(slices.Collect(maps.Keys(p.classes.all))))
	case len(sheets) == 0 || sheets[0].Coding.Positive == nil:
	case !slices.Contains(p.classes.two, *sheets[0].Coding.Positive):
		return p.errPositive(spelt(p.classes.two))
	case len(p.classes.two) < 2:
		return errOneClass(sheets, spelt(p.classes.two))
	}
	return nil
}

// labels are for the schema, and are nil if the targets were left as they are.
func (p *plan) labels() []string {
	sheets := p.labelled()
	if len(sheets) == 0 {
		return nil
	}
	c := sheets[0].Coding
	if c.Positive == nil {
		return c.Labels
	}
	labels := spelt(p.classes.two)
	if slices.Index(p.classes.two, *c.Positive) == 0 {
		slices.Reverse(labels)
	}
	return labels
}

func (p *plan) errPositive(labels []string) error {
	return fault.Input("%s: the positive class is %.40q, but the labels are %s", namesOf(p.labelled()), p.Positive, fault.List(labels))
}

func errOneClass(sheets []*sheet, labels []string) error {
	return fault.Input("%s: the target has only one class, %s", namesOf(sheets), fault.List(labels))
}
