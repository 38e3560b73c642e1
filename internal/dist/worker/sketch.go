package worker

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/sketching"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
	"github.com/sketchopt/sketchopt/sjlt"
)

// hasTarget reports whether a request's sketch has b as its last column.
func hasTarget(r wire.Request) bool { return r.Op != wire.Direction && r.Op != wire.LeastNorm }

// sketched passes to use the sketch of the rows that scanRoots visits, and returns it to be kept or
// released. With no sketch, rows that come in one block are not copied, and it returns nil.
func (w *Worker) sketched(ctx context.Context, r wire.Request, use func(*view.View) error) (*mat.Dense, error) {
	sketch := w.drawn
	w.drawn = nil
	if sketch == nil {
		sketches, err := w.draw(ctx, r, []uint64{r.Seed}, use)
		if err != nil || sketches == nil {
			return nil, err
		}
		sketch = sketches[0]
	}
	return sketch, use(view.Of(sketch))
}

// draw makes a request's sketch for each of some seeds, in one pass. If one block of rows is its own
// sketch, that goes to whole, and draw returns none.
func (w *Worker) draw(ctx context.Context, r wire.Request, seeds []uint64, whole func(*view.View) error) (sketches []*mat.Dense, err error) {
	err = w.scanRoots(ctx, r, hasTarget(r), func(a *view.View, offset int) error {
		rows, cols := a.Dims()
		if w.job.Sketch == (kernels.Identity{}) && rows == r.SketchRows {
			return whole(a)
		}
		for len(sketches) < len(seeds) {
			if err := memory.Check("a worker's sketch", float64(r.SketchRows)*float64(cols)); err != nil {
				return err
			}
			data, err := scratch.Floats.ZerosUntil(ctx, r.SketchRows*cols)
			if err != nil {
				return err
			}
			sketches = append(sketches, mat.NewDense(r.SketchRows, cols, data))
		}
		return w.addToEach(ctx, sketches, a, linalg.SketchParams{Rows: r.SketchRows, Offset: offset, Total: r.End - r.First, Threads: w.job.Threads}, seeds)
	})
	if err != nil {
		for _, sketch := range sketches {
			releaseSketch(sketch)
		}
		return nil, err
	}
	return sketches, nil
}

func (w *Worker) addToEach(ctx context.Context, sketches []*mat.Dense, a *view.View, p linalg.SketchParams, seeds []uint64) error {
	if s, ok := w.job.Sketch.(sjlt.Sketch); ok {
		return s.AddToEach(ctx, sketches, a, p, seeds)
	}
	return parallel.For(ctx, p.Threads, len(seeds), func(k int) error {
		own := p
		own.Seed, own.Threads = seeds[k], max(1, p.Threads/len(seeds))
		return w.job.Sketch.AddTo(ctx, sketches[k], a, own)
	})
}

func releaseSketch(sketch *mat.Dense) {
	if sketch != nil {
		scratch.Floats.Put(sketch.RawMatrix().Data)
	}
}

func (w *Worker) sketch(ctx context.Context, r wire.Request) (reply wire.Reply, err error) {
	sketch, err := w.sketched(ctx, r, func(both *view.View) error {
		reply.Vector = scratch.Floats.Get(r.SketchRows * len(r.Shift))
		return w.copyRows(ctx, reply.Vector, both)
	})
	releaseSketch(sketch)
	return reply, err
}

func (w *Worker) fold(ctx context.Context, r wire.Request) (wire.Reply, error) {
	cols := r.FoldCols()
	data, err := scratch.Singles.ZerosUntil(ctx, r.SketchRows*cols)
	if err != nil {
		return wire.Reply{}, err
	}
	sum := simd.Rows[float32]{Rows: r.SketchRows, Cols: cols, Stride: cols, Data: data}
	err = w.scanRoots(ctx, r, len(r.At) == 0, func(a *view.View, offset int) error {
		return sketching.Fold{Seed: r.Seed, Offset: offset, Threads: w.job.Threads}.AddTo(ctx, sum, a)
	})
	return wire.Reply{Singles: sum.Data}, err
}
