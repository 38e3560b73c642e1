package worker

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/linalg"
)

// This file evaluates an objective.JointLoss, whose losses have the probabilities for curvatures.

// evalJoint is eval for such a loss at the point x. It overwrites z.
func (w *Worker) evalJoint(targets, x []float64, z, spare []float64) losses {
	n, rows, size := len(z), len(z)/w.margins, len(x)/w.margins
	intercepts := spare[:w.margins]
	for k := range intercepts {
		intercepts[k] = x[(k+1)*size-1]
	}
	for i := range rows {
		row := z[i*w.margins:][:len(intercepts)]
		for k, c := range intercepts {
			row[k] += c
		}
	}
	l := losses{values: spare[:rows], slopes: spare[n : 2*n], curvatures: spare[2*n : 3*n], spare: spare[3*n:]}
	w.job.Loss.Eval(l.values, l.slopes, l.curvatures, z, append(l.spare[:0], targets[:rows]...))
	return l
}

// jointSlopes returns the link of a point, whose totals are each margin's.
func (w *Worker) jointSlopes(b *block, x []float64, omit int) pass.Link {
	return func(first int, z, totals, spare []float64) {
		l := w.evalJoint(b.Targets[first:], x, z, spare)
		weights, n := l.trainingWeights(totals, b, first, omit), w.margins
		sums := l.spare[len(weights):][:3*n]
		clear(sums)
		slopes, squares, curvatures := sums[:n], sums[n:][:n], sums[2*n:][:n]
		for i, weight := range weights {
			row := z[i*n:][:n]
			if weight == 0 {
				clear(row)
				continue
			}
			totals[simd.TotalLoss] += weight * l.values[i]
			p := l.curvatures[i*n:][:n]
			for k, slope := range l.slopes[i*n:][:n] {
				row[k] = weight * slope
				slopes[k], squares[k], curvatures[k] = slopes[k]+row[k], squares[k]+row[k]*slope, curvatures[k]+weight*p[k]*(1-p[k])
			}
		}
		for k := range n {
			own := totals[k*wire.Totals:]
			own[simd.TotalSlope] += slopes[k]
			own[simd.TotalSquaredSlope] += squares[k]
			own[simd.TotalCurvature] += curvatures[k]
		}
	}
}

// eachJoint visits the losses of some rows at the point x, a few at a time and from several goroutines.
func (w *Worker) eachJoint(ctx context.Context, a *view.View, targets, x []float64, visit func(first int, l losses)) error {
	point := pass.Point{X: coefficients(x, len(x)/w.margins), Link: func(first int, z, _, spare []float64) {
		visit(first, w.evalJoint(targets[first:], x, z, spare))
	}}
	return pass.Several(ctx, w.job.Threads, a, []pass.Point{point})
}

// classWeights returns those that a rowset.Lens describes, in scratch space.
func (w *Worker) classWeights(ctx context.Context, rows linalg.RowBlock, x []float64, class int) ([]float64, error) {
	b, weights := block{RowBlock: rows}, scratch.Floats.Get(len(rows.Targets))
	return weights, w.eachJoint(ctx, view.Of(b.Features), b.Targets, x, func(first int, l losses) {
		for i := range l.values {
			p := l.curvatures[i*w.margins:][:w.margins]
			curvature := max(0, 1-floats.Dot(p, p)) / float64(w.margins)
			if class > 0 {
				curvature = p[class-1] * (1 - p[class-1])
			}
			weights[first+i] = weigh(b.weight(first+i), curvature)
		}
	})
}
