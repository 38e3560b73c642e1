package worker

import (
	"context"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/twofold"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

func (w *Worker) preciseGradient(ctx context.Context, r wire.Request) (wire.Reply, error) {
	d := len(r.X) - 1
	x, sums := twofold.Join(r.X, r.Low), make([]twofold.Number, d+2)
	for j := range d {
		x[j] = x[j].Times(r.Scale[j])
		x[d] = x[d].Add(x[j].Times(-r.Shift[j]))
	}
	x[d] = x[d].Add(twofold.Number{High: r.Shift[d] * r.Scale[d]}).Normal()
	err := w.scan(ctx, r, func(b block) error {
		return twofold.Residual{A: view.Of(b.Features), X: x, B: b.Targets, Weights: b.Weights, Unit: r.Scale[d]}.AddSums(ctx, w.job.Threads, sums)
	})

	reply := wire.Reply{Vector: scratch.Floats.Get(d + 2), Low: scratch.Floats.Get(d + 2)}
	for j, sum := range sums {
		if j < d {
			sum = sum.Add(sums[d].Normal().Times(-r.Shift[j])).Normal().Times(r.Scale[j])
		}
		reply.Vector[j], reply.Low[j] = sum.High, sum.Low
	}
	return reply, err
}
