package worker

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/pass"
	"github.com/sketchopt/sketchopt/internal/view"
	"github.com/sketchopt/sketchopt/internal/wire"
)

func (w *Worker) summarize(ctx context.Context, r wire.Request) (wire.Reply, error) {
	d := len(r.Shift) - 1
	m := pass.NewMoments(d + 1)
	err := w.scan(ctx, r, func(b block) error {
		if err := m.Slice(0, d).Add(ctx, w.job.Threads, b.a); err != nil {
			return err
		}
		targets := view.Of(mat.NewDense(len(b.Targets), 1, b.Targets)).Standardized(r.Shift[d:], r.Scale[d:])
		if err := m.Slice(d, d+1).Add(ctx, w.job.Threads, targets); err != nil {
			return err
		}
		return b.findNonFinite(m.Sums)
	})
	return wire.Reply{Sums: m.Sums, Squares: m.Squares, Peaks: m.Peaks}, err
}

// findNonFinite looks for the element that spoiled a column's sum. It finds none if
// the sum overflowed, which the solver sees from the column's peak.
func (b block) findNonFinite(sums []float64) error {
	for j, sum := range sums[:len(sums)-1] {
		for i := 0; nonFinite(sum) && i < len(b.Targets); i++ {
			if v := b.Features.At(i, j); nonFinite(v) {
				return fault.Input("A has %v in row %d, column %d (counting from 0)", v, b.first+i, j)
			}
		}
	}
	if nonFinite(sums[len(sums)-1]) {
		if i := slices.IndexFunc(b.Targets, nonFinite); i >= 0 {
			return fault.Input("b has %v in row %d (counting from 0)", b.Targets[i], b.first+i)
		}
	}
	return nil
}

func nonFinite(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }
