package worker

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/pass"
	"github.com/sketchopt/sketchopt/internal/qr"
	"github.com/sketchopt/sketchopt/internal/scratch"
	"github.com/sketchopt/sketchopt/internal/simd"
	"github.com/sketchopt/sketchopt/internal/view"
	"github.com/sketchopt/sketchopt/internal/wire"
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
			a = a.Beside(b.target(r))
		}
		if b.Weights == nil && len(r.At) == 0 {
			if share != 1 {
				a = a.Times(share)
			}
			return visit(a, b.first-r.First)
		}
		roots := scratch.Floats.Get(len(b.Targets))
		defer scratch.Floats.Put(roots)
		if err := w.curvatures(ctx, roots, r, b); err != nil {
			return err
		}
		for i, curvature := range roots {
			if roots[i] = 0; b.weight(i) > 0 {
				roots[i] = share * math.Sqrt(b.weight(i)*curvature)
			}
		}
		return visit(a.Weighted(roots), b.first-r.First)
	})
}

// curvatures sets dst to those of a block's rows, before their weights.
func (w *Worker) curvatures(ctx context.Context, dst []float64, r wire.Request, b block) error {
	if len(r.At) == 0 {
		for i := range dst {
			dst[i] = 1
		}
		return nil
	}
	d := len(r.At) - 1
	return pass.MulLinked(ctx, w.job.Threads, dst, b.a, r.At[:d], func(first int, z, _, spare []float64) {
		l := w.eval(r, b, r.At[d], first, z, spare)
		for i, slope := range l.slopes {
			z[i] = l.curvatures[i] + r.Damping*math.Abs(slope)
		}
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
		return wire.Reply{Vector: mat.DenseCopyOf(t.R()).RawMatrix().Data}, err
	}
	reply.Vector = make([]float64, 0, rows*cols)
	row := make([]float64, simd.F64.Padded(cols))
	err = w.scanRoots(ctx, r, true, func(a *view.View, _ int) error {
		n, _ := a.Dims()
		for i := range n {
			view.Pack(view.Panels{Data: row, Width: len(row)}, a, view.Block{Row: i, Rows: 1, Cols: cols})
			reply.Vector = append(reply.Vector, row[:cols]...)
		}
		return nil
	})
	return reply, err
}
