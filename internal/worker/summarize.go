package worker

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/check"
	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/pass"
	"github.com/sketchopt/sketchopt/internal/scratch"
	"github.com/sketchopt/sketchopt/internal/view"
	"github.com/sketchopt/sketchopt/internal/wire"
)

func (w *Worker) summarize(ctx context.Context, r wire.Request) (wire.Reply, error) {
	d := len(r.Shift) - 1
	m, weight := pass.NewMoments(d+1), 0.0
	err := w.scan(ctx, r, func(b block) error {
		if i := slices.IndexFunc(b.Weights, func(v float64) bool { return v < 0 || !check.Finite(v) }); i >= 0 {
			return fault.Input("the weight of row %d (counting from 0) is %v; weights must be finite and not negative", b.first+i, b.Weights[i])
		}
		if weight += floats.Sum(b.Weights); b.Weights == nil {
			weight += float64(len(b.Targets))
		}
		if err := w.addMoments(ctx, m.Slice(0, d), b.a, b.Weights); err != nil {
			return err
		}
		if err := w.addMoments(ctx, m.Slice(d, d+1), b.target(r), b.Weights); err != nil {
			return err
		}
		return b.findNonFinite(m.Sums)
	})
	return wire.Reply{Sums: m.Sums, Squares: m.Squares, Peaks: m.Peaks, Weight: weight}, err
}

// addMoments weights the sums and squares of a, and its peaks by the weights' roots.
func (w *Worker) addMoments(ctx context.Context, m pass.Moments, a *view.View, weights []float64) error {
	if weights == nil {
		return m.Add(ctx, w.job.Threads, a)
	}
	roots := scratch.Floats.Get(len(weights))
	defer scratch.Floats.Put(roots)
	for i, weight := range weights {
		roots[i] = math.Sqrt(weight)
	}
	if err := pass.AddTransposed(ctx, w.job.Threads, m.Sums, a, weights); err != nil {
		return err
	}
	m.Sums = make([]float64, len(m.Sums))
	return m.Add(ctx, w.job.Threads, a.Weighted(roots))
}

// findNonFinite looks for the element that spoiled a column's sum. It finds none if
// the sum overflowed, which the solver sees from the column's peak.
func (b block) findNonFinite(sums []float64) error {
	for j, sum := range sums[:len(sums)-1] {
		for i := 0; !check.Finite(sum) && i < len(b.Targets); i++ {
			if v := b.Features.At(i, j); !check.Finite(v) {
				return fault.Input("A has %v in row %d, column %d (counting from 0)", v, b.first+i, j)
			}
		}
	}
	if !check.Finite(sums[len(sums)-1]) {
		if i := check.FirstNonFinite(b.Targets); i >= 0 {
			return fault.Input("b has %v in row %d (counting from 0)", b.Targets[i], b.first+i)
		}
	}
	return nil
}
