package worker

import (
	"context"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// gradients is gradient at several points, each with its own target and its own fold left out.
func (w *Worker) gradients(ctx context.Context, r wire.Request) (wire.Reply, error) {
	n, count := len(r.Shift), len(r.Targets)
	reply := wire.Reply{Vector: scratch.Floats.Zeros(count * n), Totals: make([]float64, count*wire.Totals)}
	plain := !slices.ContainsFunc(r.Shift[:n-1], func(v float64) bool { return v != 0 }) &&
		!slices.ContainsFunc(r.Scale[:n-1], func(v float64) bool { return v != 1 })
	err := w.scan(ctx, r, func(b block) error {
		if err := rowset.CheckTarget(b.RowBlock, slices.Max(r.Targets)); err != nil {
			return err
		}
		if plain { // it can then be read in place
			b.a = view.Of(b.Features)
		}
		points := make([]pass.Point, count)
		for k := range points {
			x := r.X[k*n:][:n]
			points[k] = pass.Point{
				Dst: reply.Vector[k*n:][:n-1], Totals: reply.Totals[k*wire.Totals:][:wire.Totals], X: x[:n-1], Link: w.slopes(r, b, k, x[n-1]),
			}
		}
		return pass.Several(ctx, w.job.Threads, b.a, points)
	})
	for k := 0; k < count && err == nil; k++ {
		totals := reply.Totals[k*wire.Totals:]
		reply.Vector[k*n+n-1], err = totals[wire.TotalSlope], checkConvex(totals)
	}
	return reply, err
}

// slopes returns the link of a request's kth point.
func (w *Worker) slopes(r wire.Request, b block, k int, intercept float64) pass.Link {
	var all *view.View
	if r.Targets[k] > 0 {
		all = view.Of(b.AllTargets)
	}
	_, squared := w.job.Loss.(objective.Squared)
	plain := squared && b.Weights == nil && r.Omits[k] == 0
	return func(first int, z, totals, spare []float64) {
		n := len(z)
		targets := b.Targets[first:][:n]
		if all != nil {
			targets = spare[3*n : 4*n]
			all.Column(targets, first, r.Targets[k])
		}
		if plain {
			tallyResiduals(totals, targets, r.Aims[2*k], r.Aims[2*k+1], intercept, z)
			return
		}
		l := w.evalAgainst(targets, r.Aims[2*k], r.Aims[2*k+1], intercept, z, spare)
		l.tally(totals, b, first, r.Omits[k])
	}
}
