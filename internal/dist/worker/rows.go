package worker

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/sketching"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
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

// sketched passes to use the sketch of the rows that scanRoots visits. With no sketch,
// rows that come in one block are not copied.
func (w *Worker) sketched(ctx context.Context, r wire.Request, target bool, use func(*view.View) error) error {
	_, exact := w.job.Sketch.(kernels.Identity)
	var sum *mat.Dense
	err := w.scanRoots(ctx, r, target, func(a *view.View, offset int) error {
		rows, cols := a.Dims()
		if exact && rows == r.SketchRows {
			return use(a)
		}
		if sum == nil {
			if need := float64(r.SketchRows) * float64(cols); !memory.Holds(need) {
				return memory.Check("a worker's sketch", need)
			}
			sum = mat.NewDense(r.SketchRows, cols, scratch.Floats.Zeros(r.SketchRows*cols))
		}
		return w.job.Sketch.AddTo(ctx, sum, a, linalg.SketchParams{
			Rows: r.SketchRows, Seed: r.Seed, Offset: offset, Total: r.End - r.First, Threads: w.job.Threads,
		})
	})
	if sum == nil {
		return err
	}
	defer scratch.Floats.Put(sum.RawMatrix().Data)
	if err != nil {
		return err
	}
	return use(view.Of(sum))
}

// reduce returns the triangular factor of the rows, or the rows if they are fewer.
func (w *Worker) reduce(ctx context.Context, r wire.Request) (reply wire.Reply, err error) {
	rows, cols := r.End-r.First, len(r.Shift)
	if rows > cols {
		t := qr.New(cols, w.job.Threads)
		err = w.scanRoots(ctx, r, true, func(a *view.View, _ int) error { return t.Add(ctx, a) })
		return wire.Reply{Vector: t.R().RawMatrix().Data}, err
	}
	reply.Vector = make([]float64, rows*cols)
	err = w.scanRoots(ctx, r, true, func(a *view.View, offset int) error { return w.copyRows(ctx, reply.Vector[offset*cols:], a) })
	return reply, err
}

func (w *Worker) sketch(ctx context.Context, r wire.Request) (reply wire.Reply, err error) {
	err = w.sketched(ctx, r, true, func(both *view.View) error {
		reply.Vector = scratch.Floats.Get(r.SketchRows * len(r.Shift))
		return w.copyRows(ctx, reply.Vector, both)
	})
	return reply, err
}

func (w *Worker) fold(ctx context.Context, r wire.Request) (wire.Reply, error) {
	cols := r.FoldCols()
	sum := simd.Rows[float32]{Rows: r.SketchRows, Cols: cols, Stride: cols, Data: scratch.Singles.ZerosUntil(ctx, r.SketchRows*cols)}
	err := w.scanRoots(ctx, r, len(r.At) == 0, func(a *view.View, offset int) error {
		return sketching.Fold{Seed: r.Seed, Offset: offset, Threads: w.job.Threads}.AddTo(ctx, sum, a)
	})
	return wire.Reply{Singles: sum.Data}, err
}

func (w *Worker) copyRows(ctx context.Context, dst []float64, a *view.View) error {
	return pass.EachRow(ctx, w.job.Threads, a, func(i int, row []float64) { copy(dst[i*len(row):], row) })
}
