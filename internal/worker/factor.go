package worker

import (
	"context"
	"reflect"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/hessian"
	"github.com/sketchopt/sketchopt/internal/scratch"
	"github.com/sketchopt/sketchopt/internal/view"
	"github.com/sketchopt/sketchopt/internal/wire"
	"github.com/sketchopt/sketchopt/linalg"
)

// useFactor keeps its last factor, so a second request for the same sketch costs no
// pass over the rows.
func (w *Worker) useFactor(ctx context.Context, r wire.Request) (wire.Reply, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	op, x := r.Op, r.X
	if r.Op, r.X = 0, nil; w.factor == nil || !reflect.DeepEqual(r, w.factored) {
		if w.factor != nil {
			w.factor.Release()
			w.factor = nil
		}
		factor, err := w.sketchAndFactor(ctx, r)
		if err != nil {
			return wire.Reply{}, err
		}
		w.factor, w.factored = factor, r
	}
	if op == wire.LeastNorm {
		w.factor.LeastNorm(x)
	} else {
		w.factor.Solve(x)
	}
	return wire.Reply{Vector: x, Rank: w.factor.Rank()}, nil
}

func (w *Worker) sketchAndFactor(ctx context.Context, r wire.Request) (hessian.Factor, error) {
	d := len(r.Penalty)
	data := scratch.Floats.Zeros(r.SketchRows * d)
	defer scratch.Floats.Put(data)
	sa := mat.NewDense(r.SketchRows, d, data)
	err := w.scan(ctx, r, func(b block) error {
		return w.job.Sketch.AddTo(ctx, sa, b.a, linalg.SketchParams{
			Rows: r.SketchRows, Seed: r.Seed, Offset: b.first - r.First, Total: r.End - r.First, Threads: w.job.Threads,
		})
	})
	if err != nil {
		return nil, err
	}
	return hessian.New(ctx, sa, hessian.Problem{
		Penalty: r.Penalty, Spread: r.Spread, Units: r.Scale[:d], Threads: w.job.Threads,
		Scan: func(visit func(*view.View) error) error {
			return w.scan(ctx, r, func(b block) error { return visit(b.a) })
		},
	})
}
