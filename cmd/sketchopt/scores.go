package main

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// scores compare a model's predictions with each of its targets.
type scores []*targetScore

type targetScore struct {
	// of names the target if there are several, and want says what it should hold.
	of, want string
	numbers  dataset.Range
	scorer
	scored, missing, unusable int
}

// A scorer takes each row's margin, or those of its classes, the offset that is part of them, and its target.
type scorer interface {
	add(margins []float64, offset, target float64)
	// String needs at least one row.
	fmt.Stringer
}

var rangeNames = map[dataset.Range]string{
	dataset.AnyTarget:   "a finite number",
	dataset.NotNegative: "a finite number from 0 up",
	dataset.AboveZero:   "a finite number above 0",
	dataset.ZeroToOne:   "a share from 0 to 1",
}

// newScores returns none for a model whose margin may not be on its target's scale.
func newScores(model *sketchopt.Model) (all scores) {
	family := familyOf(model.Kind)
	if model.Output == sketchopt.MeanOutput {
		family = objective.Squared{}
	}
	if family == nil {
		return nil
	}
	t := traitsOfModel(model)
	for _, name := range model.Schema.TargetNames() {
		const aLabel = "one of the model's labels"
		s := &targetScore{want: rangeNames[t.numbers], numbers: t.numbers}
		switch {
		case t.manyClasses:
			s.want, s.scorer = aLabel, new(manyClasses)
		case t.twoClasses:
			s.want, s.scorer = aLabel, &twoClasses{family: family}
		case t.numbers != dataset.AnyTarget:
			s.scorer = newDeviances(t.power)
		default:
			s.scorer = &residuals{family: family}
		}
		if len(model.Schema.Targets) > 0 {
			s.of = " of " + fault.Printable(name)
		}
		all = append(all, s)
	}
	return all
}

// add leaves out the rows that have no prediction.
func (all scores) add(b dataset.Batch, margins *mat.Dense) {
	rows, cols := margins.Dims()
	each := cols / max(1, len(all))
	for k, s := range all {
		if b.Observed == nil || b.Observed[k] == nil {
			s.missing += rows - len(b.Incomplete)
			continue
		}
		incomplete := b.Incomplete
		for i, target := range b.Observed[k] {
			switch {
			case len(incomplete) > 0 && incomplete[0] == i:
				incomplete = incomplete[1:]
			case math.IsNaN(target):
				s.missing++
			case !s.numbers.Contains(target):
				s.unusable++
			default:
				s.scored++
				s.add(margins.RawRowView(i)[k*each:][:each], offsetAt(b.Offsets, i), target)
			}
		}
	}
}

func offsetAt(offsets []float64, row int) float64 {
	if offsets == nil {
		return 0
	}
	return offsets[row]
}

// lines has one for each target of which the files had any value.
func (all scores) lines() (lines []string) {
	for _, s := range all {
		if s.scored+s.unusable == 0 {
			continue
		}
		line := "no scores" + s.of
		if s.scored > 0 {
			line = fmt.Sprintf("scores%s on %s: %v", s.of, fault.Count(s.scored, "row"), s.scorer)
		}
		var left []string
		if s.missing > 0 {
			left = append(left, fmt.Sprintf("%d with no target", s.missing))
		}
		if s.unusable > 0 {
			left = append(left, fmt.Sprintf("%d whose target is not %s", s.unusable, s.want))
		}
		if left != nil {
			line += fmt.Sprintf("; rows not scored: %d (%s)", s.missing+s.unusable, strings.Join(left, ", "))
		}
		lines = append(lines, line)
	}
	return lines
}
