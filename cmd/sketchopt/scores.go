package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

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
	scorer
	scored, missing, unusable int
}

// A scorer takes a margin and a target for each row.
type scorer interface {
	add(margin, target float64)
	// String needs at least one row.
	fmt.Stringer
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
	for _, name := range model.Schema.TargetNames() {
		s := &targetScore{want: "a finite number", scorer: &residuals{family: family}}
		if classifies(model.Kind) {
			s.want, s.scorer = "one of the model's labels", &twoClasses{family: family}
		}
		if len(model.Fits) > 0 {
			s.of = " of " + fault.Printable(name)
		}
		all = append(all, s)
	}
	return all
}

// add leaves out the rows that have no prediction.
func (all scores) add(b dataset.Batch, margins *mat.Dense) {
	rows, _ := margins.Dims()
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
			case math.IsInf(target, 0):
				s.unusable++
			default:
				s.scored++
				s.add(margins.At(i, k), target)
			}
		}
	}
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

// residuals give R² and the root mean square error. The spread of the targets is found by Welford's
// method, about the first of them, so that a large mean costs no digits.
type residuals struct {
	family            objective.Family
	rows, first, mean float64
	errors, spread    sumOfSquares
}

// shrink is exact, and keeps the differences of any finite numbers finite.
const shrink = 0.25

func (r *residuals) add(margin, target float64) {
	target *= shrink
	if r.rows == 0 {
		r.first = target
	}
	r.rows++
	step := target - r.first - r.mean
	r.mean += step / r.rows
	r.spread.add(step * math.Sqrt((r.rows-1)/r.rows))
	r.errors.add(target - shrink*r.family.Mean(margin))
}

func (r *residuals) String() string {
	rmse := r.errors.scale * math.Sqrt(r.errors.sum/r.rows) / shrink
	if r.spread.scale == 0 {
		return fmt.Sprintf("RMSE %.6g (no R², as the target is constant)", rmse)
	}
	ratio := r.errors.scale / r.spread.scale
	return fmt.Sprintf("R² %.6g, RMSE %.6g", 1-ratio*ratio*r.errors.sum/r.spread.sum, rmse)
}

// A sumOfSquares is scale²·sum, as in LAPACK's dlassq, so that it neither overflows nor underflows.
type sumOfSquares struct{ scale, sum float64 }

func (s *sumOfSquares) add(v float64) {
	v = math.Abs(v)
	if v > s.scale {
		s.scale, s.sum = v, s.sum*(s.scale/v)*(s.scale/v)
	}
	if v > 0 {
		s.sum += (v / s.scale) * (v / s.scale)
	}
}

// twoClasses gives accuracy, log loss and AUC. It works on margins, as probabilities round to 0 or 1.
type twoClasses struct {
	family objective.Family
	// margins are those of each class.
	margins               [2][]float64
	rows, right, meanLoss float64
}

func (c *twoClasses) add(margin, target float64) {
	class := int(target)
	c.margins[class] = append(c.margins[class], margin)
	c.rows++
	if likelier(c.family.Mean(margin)) == class {
		c.right++
	}
	loss := math.Log1p(math.Exp(-math.Abs(margin))) + max(0, (1-2*target)*margin)
	c.meanLoss += (loss - c.meanLoss) / c.rows
}

func (c *twoClasses) String() string {
	text := fmt.Sprintf("accuracy %.6g, log loss %.6g", c.right/c.rows, c.meanLoss)
	if len(c.margins[0]) == 0 || len(c.margins[1]) == 0 {
		return text + " (no AUC, as there is only one class)"
	}
	return fmt.Sprintf("%s, AUC %.6g", text, auc(c.margins[0], c.margins[1]))
}

// auc returns the share of pairs in which the positive row has the larger margin, with half of the
// ties. It sorts both lists.
func auc(negatives, positives []float64) float64 {
	var sorting sync.WaitGroup
	sorting.Go(func() { slices.Sort(negatives) })
	slices.Sort(positives)
	sorting.Wait()
	below, upTo, wins := 0, 0, 0.0
	for _, margin := range positives {
		for below < len(negatives) && negatives[below] < margin {
			below++
		}
		for upTo < len(negatives) && negatives[upTo] <= margin {
			upTo++
		}
		wins += (float64(below) + float64(upTo)) / 2
	}
	return wins / float64(len(negatives)) / float64(len(positives))
}
