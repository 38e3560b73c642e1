package dataset

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/objective"
	"github.com/sketchopt/sketchopt/linalg"
)

const mostClasses = objective.MostClasses

// These follow a label.
const (
	needsMultinomial = "more than two classes need the multinomial model"
	thirdClass       = "is a third class, after %s; " + needsMultinomial
	tooManyClasses   = "is one of more than the limit of %d classes, so the target does not seem to hold labels; name another column, or fit a model of numbers"
)

// classes are the labels so far, if they are numbers.
type classes struct {
	// two are the first, with TwoClasses. areShares says that others have followed.
	two       []float64
	areShares bool
	// all are kept with Classes.
	all map[float64]bool
}

// admit returns an error, without its place, for a label that the options do not allow after those before it.
func (p *plan) admit(label float64, c *coding) error {
	if p.Classes {
		return p.classes.admitToMany(label)
	}
	return p.classes.admitToTwo(label, p.Positive == "" && c.Positive == nil)
}

func (c *classes) admitToTwo(label float64, mayBeShares bool) error {
	switch {
	case slices.Contains(c.two, label):
	case len(c.two) < 2:
		c.two = append(c.two, label)
	case mayBeShares && isShare(label) && isShare(c.two[0]) && isShare(c.two[1]):
		c.areShares = true
	case c.areShares:
		return fmt.Errorf("%s is not a share from 0 to 1, as the targets before it are; "+needsMultinomial, records.Spell(label, 64))
	default:
		return fmt.Errorf("%s "+thirdClass, records.Spell(label, 64), strings.Join(spelt(c.two), " and "))
	}
	return nil
}

func isShare(v float64) bool { return targetBounds[ZeroToOne].holds(v) }

func (c *classes) admitToMany(label float64) error {
	switch {
	case c.all[label]:
	case len(c.all) == mostClasses:
		return fmt.Errorf("%s "+tooManyClasses, records.Spell(label, 64), mostClasses)
	case c.all == nil:
		c.all = map[float64]bool{label: true}
	default:
		c.all[label] = true
	}
	return nil
}

func spelt(labels []float64) (texts []string) {
	for _, label := range labels {
		texts = append(texts, records.Spell(label, 64))
	}
	return texts
}

// leavesUnread reports whether a sheet's labels are left to the workers, since all of it would have to be fetched.
func (p *plan) leavesUnread(s *sheet) bool { return p.Lazy && s.isInPlace() && isObject(s.path) }

// countClassesInPlace admits the labels of the sheets that no pass parses.
func (p *plan) countClassesInPlace(ctx context.Context) error {
	for _, s := range p.labelled() {
		if !p.Classes || !s.isInPlace() || p.leavesUnread(s) {
			continue
		}
		var row int64
		err := s.scan(ctx, 0, s.Rows, func(b linalg.RowBlock) error {
			for _, label := range b.Targets {
				row++
				if !check.Finite(label) {
					return blame(s.name, records.NotFinite(s.array.Place(row, s.Layout.Sides[targetSide]), label, false))
				}
				if err := p.classes.admitToMany(label); err != nil {
					return fault.Input("%s: %s: %w", s.name, s.array.Place(row, s.Layout.Sides[targetSide]), err)
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}
