package worker

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/pass"
	"github.com/sketchopt/sketchopt/internal/scratch"
	"github.com/sketchopt/sketchopt/internal/wire"
)

// losses is the loss of a few rows, before their weights.
type losses struct{ values, slopes, curvatures, margins []float64 }

// eval turns z = A·x, for the rows of b from first on, into their slopes. The rest of
// the result is in spare, which is that of a pass.Link.
func (w *Worker) eval(r wire.Request, b block, intercept float64, first int, z, spare []float64) losses {
	n, d := len(z), len(r.Shift)-1
	l, targets := losses{values: spare[:n:n], slopes: z[:n:n], curvatures: spare[n : 2*n : 2*n], margins: spare[2*n : 3*n : 3*n]}, spare[3*n:4*n:4*n]
	for i, y := range b.Targets[first:][:n] {
		l.margins[i], targets[i] = z[i]+intercept, (y-r.Shift[d])*r.Scale[d]
	}
	w.job.Loss.Eval(l.values, l.slopes, l.curvatures, l.margins, targets)
	return l
}

func (b block) weight(i int) float64 {
	if b.Weights == nil {
		return 1
	}
	return b.Weights[i]
}

// gradient treats the intercept as a column of ones, which its link stands in for.
func (w *Worker) gradient(ctx context.Context, r wire.Request) (wire.Reply, error) {
	d := len(r.X) - 1
	reply := wire.Reply{Vector: make([]float64, d+1), Totals: make([]float64, wire.Totals+1)}
	const concave = wire.Totals // counts the rows of negative curvature
	if r.Centre {
		reply.Sums = make([]float64, d)
	}
	err := w.scan(ctx, r, func(b block) error {
		var curvatures []float64
		if r.Centre {
			curvatures = scratch.Floats.Zeros(len(b.Targets))
			defer scratch.Floats.Put(curvatures)
		}
		err := pass.Fused(ctx, w.job.Threads, reply.Vector[:d], reply.Totals, b.a, r.X[:d], func(first int, z, totals, spare []float64) {
			l := w.eval(r, b, r.X[d], first, z, spare)
			for i, slope := range l.slopes {
				weight := b.weight(first + i)
				if z[i] = 0; weight == 0 { // even an infinite loss counts for nothing
					continue
				}
				curvature := weight * l.curvatures[i]
				z[i] = weight * slope
				totals[wire.TotalLoss] += weight * l.values[i]
				totals[wire.TotalSlope] += z[i]
				totals[wire.TotalSquaredSlope] += z[i] * slope
				totals[wire.TotalCurvature] += curvature
				totals[wire.TotalRootCurvature] += math.Sqrt(curvature)
				totals[wire.TotalFit] += curvature * l.margins[i] * l.margins[i]
				if curvature < 0 {
					totals[concave]++
				}
				if r.Centre {
					curvatures[first+i] = curvature
				}
			}
		})
		if err != nil || !r.Centre {
			return err
		}
		return pass.AddTransposed(ctx, w.job.Threads, reply.Sums, b.a, curvatures)
	})
	if err == nil && reply.Totals[concave] > 0 && !nonFinite(reply.Totals[wire.TotalLoss]) {
		err = fault.Input("the loss has a negative curvature; it must be convex")
	}
	reply.Vector[d], reply.Totals = reply.Totals[wire.TotalSlope], reply.Totals[:wire.Totals]
	return reply, err
}

func (w *Worker) hessianProduct(ctx context.Context, r wire.Request) (wire.Reply, error) {
	d := len(r.X) - 1
	sum := make([]float64, d+1)
	err := w.scan(ctx, r, func(b block) error {
		return pass.Fused(ctx, w.job.Threads, sum[:d], sum[d:], b.a, r.X[:d], func(first int, z, intercept, _ []float64) {
			floats.AddConst(r.X[d], z)
			if b.Weights != nil {
				floats.Mul(z, b.Weights[first:][:len(z)])
			}
			intercept[0] += floats.Sum(z)
		})
	})
	return wire.Reply{Vector: sum}, err
}
