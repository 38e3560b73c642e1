package worker

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// gradient treats the intercept as a column of ones, which its link stands in for.
func (w *Worker) gradient(ctx context.Context, r wire.Request) (wire.Reply, error) {
	d := len(r.X) - 1
	reply := wire.Reply{Vector: scratch.Floats.Zeros(d + 1), Totals: make([]float64, wire.Totals)}
	if r.Centre {
		reply.Sums = scratch.Floats.Zeros(d)
	}
	err := w.scan(ctx, r, func(b block) error {
		var curvatures []float64
		if r.Centre {
			curvatures = scratch.Floats.Zeros(len(b.Targets))
			defer scratch.Floats.Put(curvatures)
		}
		err := pass.Fused(ctx, w.job.Threads, reply.Vector[:d], reply.Totals, b.a, r.X[:d], func(first int, z, totals, spare []float64) {
			l := w.eval(&r, &b, r.X[d], first, z, spare)
			l.tally(totals, z, r.X[d], &b, first, 0)
			if r.Centre {
				copy(curvatures[first:], l.curvatures)
			}
		})
		if err != nil || !r.Centre {
			return err
		}
		return w.addSums(ctx, reply.Sums, b.a, curvatures)
	})
	reply.Vector[d] = reply.Totals[simd.TotalSlope]
	return reply, cmp.Or(err, checkConvex(reply.Totals))
}

func (w *Worker) null(ctx context.Context, r wire.Request) (wire.Reply, error) {
	totals := make([]float64, wire.Totals)
	err := w.scan(ctx, r, func(b block) error {
		return w.inRuns(ctx, b, func(first, end int) func() {
			own, space := make([]float64, wire.Totals), scratch.Floats.Get(pass.MaxBlock+pass.Spare)
			defer scratch.Floats.Put(space)
			for ; first < end; first += pass.MaxBlock {
				z := space[:min(pass.MaxBlock, end-first)]
				clear(z)
				w.eval(&r, &b, r.X[0], first, z, space[pass.MaxBlock:]).tally(own, z, r.X[0], &b, first, 0)
			}
			return func() { floats.Add(totals, own) }
		})
	})
	return wire.Reply{Totals: totals}, err
}

func (w *Worker) hessianProduct(ctx context.Context, r wire.Request) (wire.Reply, error) {
	d := len(r.X) - 1
	sum := scratch.Floats.Zeros(d + 1)
	err := w.scan(ctx, r, func(b block) error {
		diagonal, release, err := w.diagonal(ctx, r, b)
		defer release()
		if err != nil {
			return err
		}
		return pass.Fused(ctx, w.job.Threads, sum[:d], sum[d:], b.a, r.X[:d], func(first int, z, intercept, _ []float64) {
			floats.AddConst(r.X[d], z)
			for i := 0; diagonal != nil && i < len(z); i++ {
				z[i] = weigh(diagonal[first+i], z[i])
			}
			intercept[0] += floats.Sum(z)
		})
	})
	return wire.Reply{Vector: sum}, err
}

// movement allows for outliers, whose margins may be so large that no step leaves them alone.
func (w *Worker) movement(ctx context.Context, r wire.Request) (wire.Reply, error) {
	const much, share = 0.1, 1e-4
	d := len(r.X) - 1
	unwanted, moved := make([]float64, d), make([]float64, 1)
	err := w.scan(ctx, r, func(b block) error {
		return pass.Fused(ctx, w.job.Threads, unwanted, moved, b.a, r.X[:d], func(first int, z, moved, _ []float64) {
			for i := 0; i < len(z) && moved[0] == 0; i++ {
				change := math.Abs(z[i] + r.X[d])
				if change <= much || b.weight(first+i) == 0 {
					continue
				}
				if margin := floats.Dot(mat.Row(nil, first+i, b.a), r.At[:d]) + r.At[d] + r.Shift[d]; !(change <= share*math.Abs(margin)) {
					moved[0] = 1
				}
			}
		})
	})
	return wire.Reply{Weight: min(1, moved[0])}, err
}
