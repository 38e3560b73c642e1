package worker

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/pass"
	"github.com/sketchopt/sketchopt/internal/wire"
)

// The totals of a pass.
const (
	totalSlope = iota
	totalLoss
	totalCurvature
	totalCount
)

func (w *Worker) gradient(ctx context.Context, r wire.Request) (wire.Reply, error) {
	d := len(r.X) - 1
	intercept, shift, scale := r.X[d], r.Shift[d], r.Scale[d]
	return w.fused(ctx, r, func(b block) pass.Link {
		return func(first int, z, totals, spare []float64) {
			n := len(z)
			margins, targets, curvatures := spare[:n], spare[n:2*n], spare[2*n:3*n]
			for i, y := range b.Targets[first:][:n] {
				margins[i], targets[i] = z[i]+intercept, (y-shift)*scale
			}
			totals[totalLoss] += w.job.Loss.Eval(z, curvatures, margins, targets)
			totals[totalSlope] += floats.Sum(z)
			totals[totalCurvature] += floats.Sum(curvatures)
		}
	})
}

func (w *Worker) hessianProduct(ctx context.Context, r wire.Request) (wire.Reply, error) {
	intercept := r.X[len(r.X)-1]
	return w.fused(ctx, r, func(block) pass.Link {
		return func(_ int, z, totals, _ []float64) {
			floats.AddConst(intercept, z)
			totals[totalSlope] += floats.Sum(z)
		}
	})
}

// fused runs the fused pass over every block. The intercept is a column of ones,
// which the links stand in for.
func (w *Worker) fused(ctx context.Context, r wire.Request, linkFor func(block) pass.Link) (wire.Reply, error) {
	d := len(r.X) - 1
	sum, totals := make([]float64, d+1), make([]float64, totalCount)
	err := w.scan(ctx, r, func(b block) error {
		return pass.Fused(ctx, w.job.Threads, sum[:d], totals, b.a, r.X[:d], linkFor(b))
	})
	sum[d] = totals[totalSlope]
	return wire.Reply{Vector: sum, Value: totals[totalLoss], Weight: totals[totalCurvature]}, err
}
