package worker

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/twofold"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// These answers are about a point in the caller's units. They never shift a column, for the mean
// of one with an outlier would round its other values away.

// preciseMargins returns those of a block at high + low, each rounded once.
func (w *Worker) preciseMargins(ctx context.Context, b block, high, low []float64) ([]float64, error) {
	z := make([]float64, len(b.Targets))
	return z, twofold.Residual{A: view.Of(b.Features).Flat(), X: twofold.Join(high, low)}.Values(ctx, w.job.Threads, z)
}

// lossesAt returns those of a block's rows at these margins, before their offsets.
func (w *Worker) lossesAt(b block, margins []float64) losses {
	n := len(margins)
	l := losses{values: make([]float64, n), slopes: make([]float64, n), curvatures: make([]float64, n)}
	margins = slices.Clone(margins)
	if b.Offsets != nil {
		floats.Add(margins, b.Offsets)
	}
	w.job.Loss.Eval(l.values, l.slopes, l.curvatures, margins, slices.Clone(b.Targets))
	return l
}

func (w *Worker) carefulGradient(ctx context.Context, r wire.Request) (wire.Reply, error) {
	d := len(r.At) - 1
	sums, totals := make([]twofold.Number, d+2), make([]float64, wire.Totals)
	err := w.scan(ctx, r, func(b block) error {
		margins, err := w.preciseMargins(ctx, b, r.At, r.Low)
		if err != nil {
			return err
		}
		l := w.lossesAt(b, margins)
		for i, slope := range l.slopes {
			weight := b.weight(i)
			totals[simd.TotalLoss] += weigh(weight, l.values[i])
			totals[simd.TotalSquaredSlope] += weigh(weight, slope*slope)
			totals[simd.TotalCurvature] += weigh(weight, l.curvatures[i])
		}
		// The slopes are the residuals of x = 0, for targets that are their negatives.
		slopes := twofold.Residual{A: view.Of(b.Features).Flat(), X: make([]twofold.Number, d+1), B: l.slopes, Weights: b.Weights, Unit: -1}
		if err := slopes.AddSums(ctx, w.job.Threads, sums); err != nil || len(r.X) == 0 {
			return err
		}
		changes := twofold.Residual{A: slopes.A, X: twofold.Join(r.X, nil), B: b.Targets, Weights: l.diagonal(r, b)}
		return changes.AddSums(ctx, w.job.Threads, sums)
	})
	high, low := twofold.Split(sums[:d+1])
	return wire.Reply{Vector: high, Low: low, Totals: totals}, err
}

// carefulDiagonal returns the D of a block at the point At + Low.
func (w *Worker) carefulDiagonal(ctx context.Context, r wire.Request, b block) ([]float64, error) {
	margins, err := w.preciseMargins(ctx, b, r.At, r.Low)
	if err != nil {
		return nil, err
	}
	return w.lossesAt(b, margins).diagonal(r, b), nil
}

// diagonal turns the curvatures of a whole block into its D.
func (l losses) diagonal(r wire.Request, b block) []float64 {
	for i, slope := range l.slopes {
		l.curvatures[i] = weigh(b.weight(i), l.curvatures[i]+r.Damping*math.Abs(slope))
	}
	return l.curvatures
}

func (w *Worker) stride(ctx context.Context, r wire.Request) (wire.Reply, error) {
	longest := 0.0
	err := w.scan(ctx, r, func(b block) error {
		margins, err := w.preciseMargins(ctx, b, r.At, r.Low)
		if err != nil {
			return err
		}
		changes, err := w.preciseMargins(ctx, b, r.X, nil)
		for i, change := range changes {
			if b.weight(i) > 0 {
				longest = max(longest, math.Abs(change)/max(1, math.Abs(margins[i])))
			}
		}
		return err
	})
	return wire.Reply{Peaks: []float64{longest}}, err
}

func (w *Worker) ray(ctx context.Context, r wire.Request) (wire.Reply, error) {
	// A margin stays as it is if its terms cancel to this share.
	const cancelled = 1e-13
	d := len(r.X) - 1
	counts := make([]float64, wire.RayCounts)
	err := w.scan(ctx, r, func(b block) error {
		ends, err := w.preciseMargins(ctx, b, r.X, nil)
		if err != nil {
			return err
		}
		terms := make([]float64, len(ends))
		err = pass.EachRow(ctx, w.job.Threads, view.Of(b.Features), func(i int, row []float64) {
			for j, v := range row {
				terms[i] += math.Abs(v * r.X[j])
			}
		})
		moved := make([]bool, len(ends))
		for i, change := range ends {
			moved[i] = b.weight(i) > 0 && !(math.Abs(change) <= cancelled*(terms[i]+math.Abs(r.X[d])))
			ends[i] = math.Copysign(far, change)
		}
		l := w.lossesAt(b, ends)
		for i, end := range ends {
			if !moved[i] {
				continue
			}
			counts[wire.RayMoved]++
			if rises(l.values[i], l.slopes[i]*end) {
				counts[wire.RayRising]++
			}
			if terms[i] == 0 {
				counts[wire.RayEmpty]++
			}
		}
		return err
	})
	return wire.Reply{Totals: counts}, err
}

func (w *Worker) preciseGradient(ctx context.Context, r wire.Request) (wire.Reply, error) {
	d := len(r.X) - 1
	x, sums := twofold.Join(r.X, r.Low), make([]twofold.Number, d+2)
	for j := range d {
		x[j] = x[j].Times(r.Scale[j])
		x[d] = x[d].Add(x[j].Times(-r.Shift[j]))
	}
	x[d] = x[d].Add(twofold.Number{High: r.Shift[d] * r.Scale[d]}).Normal()
	err := w.scan(ctx, r, func(b block) error {
		return twofold.Residual{A: view.Of(b.Features).Flat(), X: x, B: b.Targets, Weights: b.Weights, Unit: r.Scale[d]}.AddSums(ctx, w.job.Threads, sums)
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
