package design

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// Deal puts the rows in that many random folds, or with a count of zero in those that their labels give.
// Random folds have equal shares of a classifier's classes. It returns the weight of each.
func (d *Design) Deal(ctx context.Context, count int, seed uint64) (weights []float64, err error) {
	d.Lens.Folding = rowset.Folding{Given: count == 0}
	groups, err := d.tally(ctx)
	if err != nil {
		return nil, err
	}
	if count == 0 {
		err = d.dealByLabels(slices.Concat(groups...))
	} else {
		err = d.dealAtRandom(groups, count, seed)
	}
	if err == nil {
		groups, err = d.tally(ctx)
	}
	if err != nil {
		return nil, err
	}
	all, weights := slices.Concat(groups...), make([]float64, d.Lens.Count)
	for _, g := range all {
		if !(g.fold >= 1 && g.fold <= float64(len(weights))) {
			return nil, wire.ErrUnfit
		}
		weights[int(g.fold)-1] += g.weight
	}
	return weights, d.checkClasses(all)
}

// A group is a worker's rows of one class in one fold.
type group struct{ fold, class, rows, weight float64 }

// tally returns each worker's groups.
func (d *Design) tally(ctx context.Context) ([][]group, error) {
	r := d.unframed(wire.Tally)
	r.ByClass = objective.ClassesOf(d.Family) != nil
	replies, err := d.ask(ctx, r, d.shareRows)
	groups := make([][]group, len(replies))
	for k, reply := range replies {
		for v := range slices.Chunk(reply.Vector, wire.TallyNumbers) {
			if len(v) < wire.TallyNumbers {
				return nil, wire.ErrUnfit
			}
			groups[k] = append(groups[k], group{v[wire.TallyFold], v[wire.TallyClass], v[wire.TallyRows], v[wire.TallyWeight]})
		}
	}
	return groups, err
}

// distinct returns the values that some groups have, in rising order.
func distinct(groups []group, value func(group) float64) (values []float64) {
	for _, g := range groups {
		values = append(values, value(g))
	}
	slices.Sort(values)
	return slices.Compact(values)
}

func (d *Design) dealByLabels(groups []group) error {
	labels := distinct(groups, func(g group) float64 { return g.fold })
	if largest := floats.Norm(labels, math.Inf(1)); largest >= 1<<53 {
		return fault.Input("a fold's label is about %.3g, and float64 cannot tell such large numbers from their neighbours: number the folds from 1", largest)
	}
	if len(labels) < 2 {
		return fault.Input("the rows that have weight are in %s, and cross-validation needs at least 2", fault.Count(len(labels), "fold"))
	}
	d.Lens.Count, d.Lens.Keys = len(labels), labels
	return nil
}

func (d *Design) dealAtRandom(groups [][]group, count int, seed uint64) error {
	classes := distinct(slices.Concat(groups...), func(g group) float64 { return g.class })
	sizes, rows := make([]int, len(classes)), 0
	for _, own := range groups {
		d.dealt = append(d.dealt, slices.Clone(sizes))
		for _, g := range own {
			class, _ := slices.BinarySearch(classes, g.class)
			sizes[class], rows = sizes[class]+int(g.rows), rows+int(g.rows)
		}
	}
	if count > rows {
		return fault.Input("%d folds need a row each, but there are only %d that have weight: use fewer folds", count, rows)
	}
	if len(classes) == 1 {
		classes = nil
	}
	d.Lens.Folding = rowset.Folding{Count: count, Keys: classes, Sizes: sizes, Seed: seed}
	return nil
}

// checkClasses refuses a fold that has all of a class, since the fit to the other folds has no minimum.
func (d *Design) checkClasses(groups []group) error {
	classes := distinct(groups, func(g group) float64 { return g.class })
	for k, class := range classes {
		own := slices.DeleteFunc(slices.Clone(groups), func(g group) bool { return g.class != class })
		folds := distinct(own, func(g group) float64 { return g.fold })
		which := fmt.Sprintf("the class %v", class)
		if _, joint := d.Family.(objective.Joint); !joint {
			which = [...]string{"the negative class", "the positive class"}[min(k, 1)]
		}
		switch {
		case len(folds) > 1:
		case d.Lens.Given:
			return fault.Input("fold %d of %d, in the order of their labels, has every row of %s, so the others cannot be fitted: spread the class over the folds",
				int(folds[0]), d.Lens.Count, which)
		default:
			return fault.Input("%s has only one row, and cross-validation needs at least 2 of each", which)
		}
	}
	return nil
}

// Without returns the design whose rows in one fold have no weight. Folds count from 1, and 0 is none.
func (d Design) Without(fold int) *Design {
	if fold != d.Lens.Omit {
		d.Lens.Omit, d.summary, d.aim = fold, new(Summary), nil
	}
	return &d
}

// A Loss is Sum/Unit², which may be beyond the range of float64.
type Loss struct{ Sum, Unit float64 }

// In returns the loss times the square of a unit.
func (l Loss) In(unit float64) float64 { return l.Sum * (unit / l.Unit) * (unit / l.Unit) }

// HeldOut returns the loss of the fold that is left out, at a point from EvaluateAll.
func (d *Design) HeldOut(at Point) Loss { return Loss{at.HeldOut, d.Scale[d.Cols]} }
