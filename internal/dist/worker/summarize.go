package worker

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/objective"
)

func (w *Worker) summarize(ctx context.Context, r wire.Request) (wire.Reply, error) {
	d := len(r.Shift) - 1
	m, weight := pass.NewMoments(d+1), 0.0
	err := w.scan(ctx, r, func(b block) error {
		diagonal, release, err := w.diagonal(ctx, r, b)
		defer release()
		if err != nil {
			return err
		}
		b.Weights = diagonal
		more, err := b.totalWeight()
		weight += more
		if err := cmp.Or(err, check.Offsets(b.Offsets, b.first)); err != nil {
			return err
		}
		if !r.TargetOnly {
			if err := w.addMoments(ctx, m.Slice(0, d), b.a, b.Weights); err != nil {
				return err
			}
		}
		if !w.squared { // no frame changes its target
			return cmp.Or(b.findNonFinite(m.Sums), b.checkTargets())
		}
		if err := w.addMoments(ctx, m.Slice(d, d+1), b.target(r), b.Weights); err != nil {
			return err
		}
		return b.findNonFinite(m.Sums)
	})
	return wire.Reply{Sums: m.Sums, Squares: m.Squares, Peaks: m.Peaks, Weight: weight}, err
}

func (w *Worker) census(ctx context.Context, r wire.Request) (wire.Reply, error) {
	all := objective.NewCensus(r.ByClass)
	err := w.scan(ctx, r, func(b block) (failure error) {
		_, err := b.totalWeight()
		if err := cmp.Or(err, check.Offsets(b.Offsets, b.first)); err != nil {
			return err
		}
		err = w.inRuns(ctx, b, func(first, end int) func() {
			own := objective.NewCensus(r.ByClass)
			err := own.Add(b.Slice(first, end), b.first+first)
			return func() {
				all.Merge(own)
				failure = cmp.Or(failure, err)
			}
		})
		return cmp.Or(err, failure)
	})
	return wire.Reply{Vector: all.Numbers()}, err
}

// totalWeight checks the weights of a block, and adds them up.
func (b *block) totalWeight() (float64, error) {
	if b.Weights == nil {
		return float64(len(b.Targets)), nil
	}
	if i := slices.IndexFunc(b.Weights, func(v float64) bool { return v < 0 || !check.Finite(v) }); i >= 0 {
		return 0, fault.Input("the weight of row %d (counting from 0) is %v; weights must be finite and not negative", b.first+i, b.Weights[i])
	}
	if sum := floats.SumCompensated(b.Weights); !math.IsNaN(sum) {
		return sum, nil
	}
	return math.Inf(1), nil // compensation turns an overflow into NaN
}

// addSums adds Aᵀ·weights to sums, with the accuracy that means need.
func (w *Worker) addSums(ctx context.Context, sums []float64, a *view.View, weights []float64) error {
	unwanted := scratch.Floats.Zeros(2 * len(sums))
	defer scratch.Floats.Put(unwanted)
	return pass.Moments{Sums: sums, Squares: unwanted[:len(sums)], Peaks: unwanted[len(sums):]}.Add(ctx, w.job.Threads, a.Weighted(weights))
}

// addMoments weights the sums and squares of a, and its peaks by the weights' roots.
func (w *Worker) addMoments(ctx context.Context, m pass.Moments, a *view.View, weights []float64) error {
	if weights == nil {
		return m.Add(ctx, w.job.Threads, a)
	}
	if err := w.addSums(ctx, m.Sums, a, weights); err != nil {
		return err
	}
	m.Sums = make([]float64, len(m.Sums))
	const mostRows = 1 << 17
	space := scratch.Floats.Get(min(len(weights), mostRows))
	defer scratch.Floats.Put(space)
	for first := 0; first < len(weights); first += len(space) {
		roots := space[:min(len(space), len(weights)-first)]
		for i := range roots {
			roots[i] = math.Sqrt(weights[first+i])
		}
		if err := m.Add(ctx, w.job.Threads, a.Slice(first, first+len(roots)).Weighted(roots)); err != nil {
			return err
		}
	}
	return nil
}

// findNonFinite looks for the element that spoiled a column's sum. It finds none if
// the sum overflowed, which the solver sees from the column's peak.
func (b *block) findNonFinite(sums []float64) error {
	for j, sum := range sums[:len(sums)-1] {
		for i := 0; !check.Finite(sum) && i < len(b.Targets); i++ {
			if v := b.Features.At(i, j); !check.Finite(v) {
				return fault.Input("A has %v in row %d, column %d (counting from 0)", v, b.first+i, j)
			}
		}
	}
	if check.Finite(sums[len(sums)-1]) {
		return nil
	}
	return b.checkTargets()
}

func (b *block) checkTargets() error {
	if i := check.FirstNonFinite(b.Targets); i >= 0 {
		return fault.Input("b has %v in row %d (counting from 0)", b.Targets[i], b.first+i)
	}
	return nil
}
