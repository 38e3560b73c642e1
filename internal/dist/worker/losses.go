package worker

import (
	"context"
	"math"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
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

// weigh returns weight·v, which is zero for no weight even if v has overflowed.
func weigh(weight, v float64) float64 {
	if weight == 0 {
		return 0
	}
	return weight * v
}

// diagonal returns the D of a block, or nil for ones. It lasts until release is called.
func (w *Worker) diagonal(ctx context.Context, r wire.Request, b block) (diagonal []float64, release func(), err error) {
	if len(r.At) == 0 {
		return b.Weights, func() {}, nil
	}
	if len(r.Low) > 0 {
		diagonal, err = w.carefulDiagonal(ctx, r, b)
		return diagonal, func() {}, err
	}
	diagonal = scratch.Floats.Get(len(b.Targets))
	err = pass.MulLinked(ctx, w.job.Threads, diagonal, b.a, r.At[:len(r.At)-1], w.curvatures(r, b, 0))
	return diagonal, func() { scratch.Floats.Put(diagonal) }, err
}

// curvatures returns the link that gives D at the point At, for the rows of b from offset on.
func (w *Worker) curvatures(r wire.Request, b block, offset int) pass.Link {
	return func(first int, z, _, spare []float64) {
		first += offset
		l := w.eval(r, b, r.At[len(r.At)-1], first, z, spare)
		for i, slope := range l.slopes {
			z[i] = weigh(b.weight(first+i), l.curvatures[i]+r.Damping*math.Abs(slope))
		}
	}
}
