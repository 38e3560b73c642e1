package rowset

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/linalg"
)

// A Lens shows a source as one of the problems that it holds: one target, the rows outside one fold,
// and the columns in other units. Its zero value changes nothing.
type Lens struct {
	// Target is a column of AllTargets.
	Target int
	Folding
	// Omit, unless it is zero, is the fold whose rows lose their weight.
	Omit int
	// Unless these are empty, feature j is (a − Origins[j])·Units[j].
	Origins, Units []float64
	// Joint, unless it is empty, is a point in the source's units of a loss with several margins. Workers then
	// multiply each weight by the row's curvature in the margin Class, counting from 1, or by the mean of those.
	Joint []float64
	Class int
}

// Changes reports whether it changes any row.
func (l *Lens) Changes() bool { return l.Target > 0 || l.Omit > 0 || len(l.Units) > 0 }

// Features returns some in the lens's units.
func (l *Lens) Features(a mat.Matrix) mat.Matrix {
	if len(l.Units) == 0 {
		return a
	}
	return view.Of(a).Standardized(l.Origins, l.Units)
}

// Frame returns the shift and the scale that do to the source's features what these do to the lens's.
func (l *Lens) Frame(shift, scale []float64) (_, _ []float64) {
	if len(l.Units) == 0 {
		return shift, scale
	}
	shift, scale = slices.Clone(shift), slices.Clone(scale)
	for j, unit := range l.Units {
		shift[j], scale[j] = l.Origins[j]+shift[j]/unit, scale[j]*unit
	}
	return shift, scale
}

// Scan is [Scan] with the lens's targets and weights, and the features as they are. If there is a
// folding, visit also gets each row's fold.
func (l *Lens) Scan(ctx context.Context, source linalg.RowSource, first, end int, visit func(b linalg.RowBlock, folds []int, first int) error) error {
	if l.Target == 0 && l.Count == 0 {
		return Scan(ctx, source, first, end, func(b linalg.RowBlock, first int) error { return visit(b, nil, first) })
	}
	const mostRows = 1 << 20 // keep the vectors small beside the rows
	dealer := l.NewDealer()
	return Scan(ctx, source, first, end, func(whole linalg.RowBlock, first int) (err error) {
		for i, rows := 0, len(whole.Targets); i < rows && err == nil; i += mostRows {
			b := whole.Slice(i, min(rows, i+mostRows))
			space, folds := scratch.Floats.Get(2*len(b.Targets)), foldPool.Get(len(b.Targets))
			b, err = l.apply(b, dealer, space, folds)
			if err == nil {
				err = visit(b, folds[:min(l.Count, 1)*len(folds)], first+i)
			}
			scratch.Floats.Put(space)
			foldPool.Put(folds)
		}
		return err
	})
}

var foldPool scratch.Pool[int]

// Whole returns all the rows of a source as the lens shows them.
func (l *Lens) Whole(b linalg.RowBlock) (_ linalg.RowBlock, err error) {
	if !l.Changes() {
		return b, nil
	}
	b, err = l.apply(b, l.NewDealer(), make([]float64, 2*len(b.Targets)), make([]int, len(b.Targets)))
	b.Features = l.Features(b.Features)
	return b, err
}

// apply has space for two numbers a row.
func (l *Lens) apply(b linalg.RowBlock, dealer *Dealer, space []float64, folds []int) (linalg.RowBlock, error) {
	rows := len(b.Targets)
	if l.Count > 0 {
		if err := dealer.Deal(folds, b); err != nil {
			return b, err
		}
	}
	if l.Omit > 0 {
		weights := space[rows:]
		for i, fold := range folds {
			switch {
			case fold == l.Omit:
				weights[i] = 0
			case b.Weights == nil:
				weights[i] = 1
			default:
				weights[i] = b.Weights[i]
			}
		}
		b.Weights = weights
	}
	if l.Target == 0 {
		return b, nil
	}
	if err := CheckTarget(b, l.Target); err != nil {
		return b, err
	}
	b.Targets = space[:rows]
	view.Of(b.AllTargets).Column(b.Targets, 0, l.Target)
	return b, nil
}

// Targets counts those of a block.
func Targets(b linalg.RowBlock) int {
	if b.AllTargets == nil {
		return 1
	}
	_, count := b.AllTargets.Dims()
	return count
}

// CheckTarget returns an error if a block lacks target k.
func CheckTarget(b linalg.RowBlock, k int) error {
	if k >= Targets(b) {
		return fault.Input("a block of rows has %s, and an earlier one had more", fault.Count(Targets(b), "target"))
	}
	return nil
}

// Live lists the rows that have weight.
func Live(b linalg.RowBlock) []int {
	live := make([]int, 0, len(b.Targets))
	for i := range b.Targets {
		if b.Weights == nil || b.Weights[i] > 0 {
			live = append(live, i)
		}
	}
	return live
}

// LessOffsets returns a block that has none, and the same squared loss.
func LessOffsets(b linalg.RowBlock, first int) (linalg.RowBlock, error) {
	if err := check.Offsets(b.Offsets, first); err != nil || b.Offsets == nil {
		return b, err
	}
	b.Targets = floats.SubTo(make([]float64, len(b.Targets)), b.Targets, b.Offsets)
	if b.AllTargets != nil {
		all := mat.DenseCopyOf(b.AllTargets)
		for i, offset := range b.Offsets {
			floats.AddConst(-offset, all.RawRowView(i))
		}
		b.AllTargets = all
	}
	b.Offsets = nil
	return b, nil
}
