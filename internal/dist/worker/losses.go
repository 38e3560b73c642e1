package worker

import (
	"context"
	"math"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
)

// losses is the loss of a few rows, before their weights.
type losses struct{ values, slopes, curvatures, margins []float64 }

// eval turns z = A·x, for the rows of b from first on, into their slopes. The rest of
// the result is in spare, which is that of a pass.Link.
func (w *Worker) eval(r wire.Request, b block, intercept float64, first int, z, spare []float64) losses {
	d := len(r.Shift) - 1
	return w.evalAgainst(b.Targets[first:][:len(z)], r.Shift[d], r.Scale[d], intercept, z, spare)
}

// evalAgainst is eval for some targets, which may be in the last quarter of 4·len(z) spare elements.
func (w *Worker) evalAgainst(raw []float64, shift, scale, intercept float64, z, spare []float64) losses {
	n := len(z)
	l, targets := losses{values: spare[:n:n], slopes: z[:n:n], curvatures: spare[n : 2*n : 2*n], margins: spare[2*n : 3*n : 3*n]}, spare[3*n:4*n:4*n]
	for i, y := range raw {
		l.margins[i], targets[i] = z[i]+intercept, (y-shift)*scale
	}
	w.job.Loss.Eval(l.values, l.slopes, l.curvatures, l.margins, targets)
	return l
}

// tally weights the slopes and curvatures of b's rows from first on, in place, and adds to their totals.
// The rows of the fold that is omitted, unless that is zero, count only as held out.
func (l losses) tally(totals []float64, b block, first, omit int) {
	var loss, slopes, squares, curvatures, roots, fit float64
	for i, slope := range l.slopes {
		weight := b.weight(first + i)
		if omit > 0 && b.folds[first+i] == omit {
			totals[wire.TotalHeldOut], weight = totals[wire.TotalHeldOut]+weight*l.values[i], 0
		}
		if weight == 0 { // even an infinite loss counts for nothing
			l.slopes[i], l.curvatures[i] = 0, 0
			continue
		}
		curvature := weight * l.curvatures[i]
		l.slopes[i], l.curvatures[i] = weight*slope, curvature
		loss, slopes, squares = loss+weight*l.values[i], slopes+weight*slope, squares+weight*slope*slope
		curvatures, roots, fit = curvatures+curvature, roots+math.Sqrt(curvature), fit+curvature*l.margins[i]*l.margins[i]
		if curvature < 0 {
			totals[wire.TotalConcave]++
		}
	}
	totals[wire.TotalLoss] += loss
	totals[wire.TotalSlope] += slopes
	totals[wire.TotalSquaredSlope] += squares
	totals[wire.TotalCurvature] += curvatures
	totals[wire.TotalRootCurvature] += roots
	totals[wire.TotalFit] += fit
}

// tallyResiduals is evalAgainst and tally in one loop, for the squared loss of rows that have no weights.
// With hundreds of targets, their own loops would take a fifth of a pass.
func tallyResiduals(totals, raw []float64, shift, scale, intercept float64, z []float64) {
	var sum, squares, fit float64
	for i, y := range raw[:len(z)] {
		margin := z[i] + intercept
		residual := margin - (y-shift)*scale
		z[i], sum, squares, fit = residual, sum+residual, squares+residual*residual, fit+margin*margin
	}
	totals[wire.TotalLoss] += squares / 2
	totals[wire.TotalSlope] += sum
	totals[wire.TotalSquaredSlope] += squares
	totals[wire.TotalCurvature] += float64(len(z))
	totals[wire.TotalRootCurvature] += float64(len(z))
	totals[wire.TotalFit] += fit
}

func checkConvex(totals []float64) error {
	if totals[wire.TotalConcave] > 0 && check.Finite(totals[wire.TotalLoss]) {
		return fault.Input("the loss has a negative curvature; it must be convex, and Eval must set every curvature")
	}
	return nil
}

func (b block) weight(i int) float64 {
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
	err = pass.MulLinked(ctx, w.job.Threads, diagonal, b.a, r.At[:len(r.At)-1], w.curvatures(r, b, 0))
	return diagonal, func() { scratch.Floats.Put(diagonal) }, err
}

// curvatures returns the link that gives D at the point At, for the rows of b from offset on.
func (w *Worker) curvatures(r wire.Request, b block, offset int) pass.Link {
	return func(first int, z, _, spare []float64) {
		first += offset
		l := w.eval(r, b, r.At[len(r.At)-1], first, z, spare)
		for i, slope := range l.slopes {
			z[i] = weigh(b.weight(first+i), l.curvatures[i]+r.Damping*math.Abs(slope))
		}
	}
}
