package worker

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// losses is the loss of a few rows, before their weights, and some space that they have not used.
type losses struct{ values, slopes, curvatures, spare []float64 }

// eval returns the losses at z = A·x, for the rows of b from first on. They are in spare, which is that of a pass.Link.
func (w *Worker) eval(r *wire.Request, b *block, intercept float64, first int, z, spare []float64) losses {
	d := len(r.Shift) - 1
	return w.evalAgainst(b.Targets[first:][:len(z)], r.Shift[d], r.Scale[d], intercept, b.offsets(first), z, spare)
}

// evalAgainst is eval for some targets, which may be at the start of spare. The squared loss's are shifted
// and scaled. Any other loss keeps its targets, and has the shift added to its margins.
func (w *Worker) evalAgainst(raw []float64, shift, scale, intercept float64, offsets, z, spare []float64) losses {
	n := len(z)
	targets, margins := spare[:n:n], spare[n:2*n:2*n]
	l := losses{values: spare[2*n : 3*n : 3*n], slopes: spare[3*n : 4*n : 4*n], curvatures: spare[4*n : 5*n : 5*n], spare: spare[5*n:]}
	if w.squared {
		simd.F64.Rescale(targets, raw, shift, scale)
	} else {
		copy(targets, raw)
		intercept += shift
	}
	simd.F64.Rescale(margins, z, -intercept, 1)
	if offsets != nil {
		floats.Add(margins, offsets[:n])
	}
	w.job.Loss.Eval(l.values, l.slopes, l.curvatures, margins, targets)
	return l
}

// tally adds to the totals of b's rows from first on. It overwrites their z with the weighted slopes, and weights
// the curvatures in place. The rows of the fold that is omitted, unless that is zero, count only as held out.
func (l losses) tally(totals, z []float64, intercept float64, b *block, first, omit int) {
	weights := l.trainingWeights(totals, b, first, omit)
	simd.F64.Weigh(totals, z, l.curvatures, l.values, l.slopes, weights, intercept, l.spare[len(weights):])
}

var ones = slices.Repeat([]float64{1}, pass.MaxBlock)

// trainingWeights returns those of the rows, with none for a fold whose loss it adds to the totals. They may
// be at the start of the spare space.
func (l losses) trainingWeights(totals []float64, b *block, first, omit int) []float64 {
	n := len(l.values)
	weights := ones[:n]
	if b.Weights != nil {
		weights = b.Weights[first:][:n]
	}
	if omit == 0 {
		return weights
	}
	weights = append(l.spare[:0], weights...)
	for i, fold := range b.folds[first:][:n] {
		if fold == omit {
			totals[wire.TotalHeldOut], weights[i] = totals[wire.TotalHeldOut]+weights[i]*l.values[i], 0
		}
	}
	return weights
}

func checkConvex(totals []float64) error {
	if totals[simd.TotalConcave] > 0 && check.Finite(totals[simd.TotalLoss]) {
		return fault.Input("the loss has a negative curvature; it must be convex, and Eval must set every curvature")
	}
	return nil
}

func (b *block) offsets(first int) []float64 {
	if b.Offsets == nil {
		return nil
	}
	return b.Offsets[first:]
}

func (b *block) weight(i int) float64 {
	if b.Weights == nil {
		return 1
	}
	return b.Weights[i]
}

// weigh returns weight·v, which is zero for no weight even if v has overflowed.
func weigh(weight, v float64) float64 {
	if weight == 0 {
		return 0
	}
	return weight * v
}

// diagonal returns the D of a block, or nil for ones. It lasts until release is called.
func (w *Worker) diagonal(ctx context.Context, r wire.Request, b block) (diagonal []float64, release func(), err error) {
	if len(r.At) == 0 {
		return b.Weights, func() {}, nil
	}
	if len(r.Low) > 0 {
		diagonal, err = w.carefulDiagonal(ctx, r, b)
		return diagonal, func() {}, err
	}
	diagonal = scratch.Floats.Get(len(b.Targets))
	err = pass.MulLinked(ctx, w.job.Threads, diagonal, b.a, r.At[:len(r.At)-1], w.curvatures(&r, &b, 0))
	return diagonal, func() { scratch.Floats.Put(diagonal) }, err
}

// curvatures returns the link that gives D at the point At, for the rows of b from offset on.
func (w *Worker) curvatures(r *wire.Request, b *block, offset int) pass.Link {
	return func(first int, z, _, spare []float64) {
		first += offset
		l := w.eval(r, b, r.At[len(r.At)-1], first, z, spare)
		curvatures, damping := l.curvatures[:len(z)], r.Damping
		for i, slope := range l.slopes[:len(z)] {
			z[i] = curvatures[i] + damping*math.Abs(slope)
		}
		for i := 0; b.Weights != nil && i < len(z); i++ {
			z[i] = weigh(b.Weights[first+i], z[i])
		}
	}
}
