package worker

import (
	"context"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// gradients is gradient at several points, each with its own target and its own fold left out.
func (w *Worker) gradients(ctx context.Context, r wire.Request) (wire.Reply, error) {
	n, count := len(r.Shift), len(r.Targets)
	reply := wire.Reply{Vector: scratch.Floats.Zeros(count * n), Totals: make([]float64, count*wire.Totals)}
	err := w.scan(ctx, r, func(b block) error {
		if err := rowset.CheckTarget(b.RowBlock, slices.Max(r.Targets)); err != nil {
			return err
		}
		var points []pass.Point
		for k, size := 0, w.margins*n; k < count; k += w.margins {
			x := r.X[k*n:][:size]
			points = append(points, pass.Point{
				X: coefficients(x, n), Dst: coefficients(reply.Vector[k*n:][:size], n),
				Totals: reply.Totals[k*wire.Totals:][:w.margins*wire.Totals], Link: w.slopes(&r, &b, k, x),
			})
		}
		return pass.Several(ctx, w.job.Threads, b.inPlace(&r), points)
	})
	for k := 0; k < count && err == nil; k++ {
		totals := reply.Totals[k*wire.Totals:]
		reply.Vector[k*n+n-1], err = totals[simd.TotalSlope], checkConvex(totals)
	}
	return reply, err
}

func (w *Worker) normal(ctx context.Context, r wire.Request) (wire.Reply, error) {
	x := simd.Rows[float64]{Rows: len(r.Shift), Cols: len(r.X) / len(r.Shift), Stride: len(r.X) / len(r.Shift), Data: r.X}
	sum := x
	sum.Data = scratch.Floats.Zeros(len(r.X))
	return wire.Reply{Vector: sum.Data}, w.scan(ctx, r, func(b block) error {
		if b.Weights != nil {
			return wire.ErrWeighted
		}
		return pass.Normal(ctx, w.job.Threads, sum, b.inPlace(&r), x)
	})
}

// coefficients returns those of each margin of a point, where each is followed by its intercept to make n.
func coefficients(x []float64, n int) (each [][]float64) {
	for margin := range slices.Chunk(x, n) {
		each = append(each, margin[:n-1])
	}
	return each
}

// inPlace returns b.a, in a form that tiles need not pack if the request changes no column.
func (b *block) inPlace(r *wire.Request) *view.View {
	d := len(r.Shift) - 1
	if slices.ContainsFunc(r.Shift[:d], func(v float64) bool { return v != 0 }) || slices.ContainsFunc(r.Scale[:d], func(v float64) bool { return v != 1 }) {
		return b.a
	}
	return view.Of(b.Features)
}

// slopes returns the link of the point x, which starts with a request's kth.
func (w *Worker) slopes(r *wire.Request, b *block, k int, x []float64) pass.Link {
	if w.margins > 1 {
		return w.jointSlopes(b, x, r.Omits[k])
	}
	var all *view.View
	if r.Targets[k] > 0 {
		all = view.Of(b.AllTargets)
	}
	intercept := x[len(x)-1]
	return func(first int, z, totals, spare []float64) {
		targets := b.Targets[first:][:len(z)]
		if all != nil {
			targets = spare[:len(z)]
			all.Column(targets, first, r.Targets[k])
		}
		l := w.evalAgainst(targets, r.Aims[2*k], r.Aims[2*k+1], intercept, b.offsets(first), z, spare)
		l.tally(totals, z, intercept, b, first, r.Omits[k])
	}
}
