package worker

import (
	"context"
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// scanRoots visits the blocks of D^½A, with the target beside it if that is asked for. A
// shard is scaled up to stand in for all the rows.
func (w *Worker) scanRoots(ctx context.Context, r wire.Request, target bool, visit func(a *view.View, offset int) error) error {
	share := math.Sqrt(float64(max(r.Total, r.End-r.First)) / float64(r.End-r.First))
	return w.scan(ctx, r, func(b block) error {
		a := b.a
		if target {
			last := b
			if len(r.Low) > 0 {
				last.Targets = slices.Repeat([]float64{1}, len(b.Targets))
			}
			a = a.Beside(last.target(r))
		}
		diagonal, release, err := w.diagonal(ctx, r, b)
		defer release()
		if err != nil {
			return err
		}
		if diagonal != nil {
			roots := scratch.Floats.Get(len(diagonal))
			defer scratch.Floats.Put(roots)
			for i, v := range diagonal {
				roots[i] = share * math.Sqrt(v)
			}
			a = a.Weighted(roots)
		} else if share != 1 {
			a = a.Times(share)
		}
		return visit(a, b.first-r.First)
	})
}

// reduce returns the triangular factor of the rows, or the rows if they are fewer.
func (w *Worker) reduce(ctx context.Context, r wire.Request) (reply wire.Reply, err error) {
	rows, cols := r.End-r.First, len(r.Shift)
	if rows > cols {
		t, err := qr.Empty(ctx, cols, w.job.Threads)
		if err != nil {
			return reply, err
		}
		err = w.scanRoots(ctx, r, true, func(a *view.View, _ int) error { return t.Add(ctx, a) })
		return wire.Reply{Vector: t.R().RawMatrix().Data}, err
	}
	reply.Vector = make([]float64, rows*cols)
	err = w.scanRoots(ctx, r, true, func(a *view.View, offset int) error { return w.copyRows(ctx, reply.Vector[offset*cols:], a) })
	return reply, err
}

func (w *Worker) copyRows(ctx context.Context, dst []float64, a *view.View) error {
	return pass.EachRow(ctx, w.job.Threads, a, func(i int, row []float64) { copy(dst[i*len(row):], row) })
}
