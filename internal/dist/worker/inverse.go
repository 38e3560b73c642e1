package worker

import (
	"bytes"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// An inverse is that of a sketched Hessian, with its correction.
type inverse struct {
	factor hessian.Factor
	// needsSketch says that the factor is of no use without the sketch, which is nil unless there was
	// room to keep it.
	needsSketch bool
	sketch      *mat.Dense
	averaging.Corrected
}

// keyOf returns what tells a request's sketch and factor from others, in scratch space.
func keyOf(r wire.Request) []byte {
	r.Op, r.X = 0, nil
	return wire.Encode(&r)
}

// forgetOthers frees what was kept, unless it can serve a request.
func (w *Worker) forgetOthers(r wire.Request) {
	key := keyOf(r)
	defer scratch.Bytes.Put(key)
	if r.Op != wire.Start && bytes.Equal(key, w.keptFor) {
		return
	}
	if w.kept.factor != nil {
		w.kept.factor.Release()
	}
	releaseSketch(w.kept.sketch)
	w.kept, w.keptFor = inverse{}, append(w.keptFor[:0], key...)
}

// suffices reports whether it can be applied with no pass over the rows.
func (inv inverse) suffices() bool { return inv.sketch != nil || inv.factor != nil && !inv.needsSketch }

// useInverse keeps its last factor, for more requests about the same sketch.
func (w *Worker) useInverse(ctx context.Context, r wire.Request) (reply wire.Reply, err error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.forgetOthers(r)
	if w.kept.factor != nil && !w.kept.needsSketch {
		return w.kept.apply(ctx, r)
	}
	if w.kept.sketch != nil {
		return w.solveWith(ctx, r, view.Of(w.kept.sketch))
	}
	sketch, err := w.sketched(ctx, r, func(both *view.View) (err error) {
		reply, err = w.solveWith(ctx, r, both)
		return err
	})
	if err == nil && r.Keep && (w.kept.needsSketch || w.kept.factor == nil) {
		w.kept.sketch = sketch
	} else {
		releaseSketch(sketch)
	}
	return reply, err
}

// solveWith answers from a sketch, and factors it unless that has been done.
func (w *Worker) solveWith(ctx context.Context, r wire.Request, both *view.View) (reply wire.Reply, err error) {
	d := len(r.Spread)
	system := w.system(ctx, r, both.Leading(d))
	defer system.Release()
	if inv := w.kept; inv.factor != nil {
		inv.factor = system.Adopt(inv.factor)
		return inv.apply(ctx, r)
	}
	inv, err := w.invert(ctx, r, system)
	if err != nil {
		return reply, err
	}
	if r.Op == wire.Start {
		reply, err = inv.ridge(ctx, system, mat.Col(nil, d, both))
	} else {
		reply, err = inv.apply(ctx, r)
	}
	inv.factor, inv.needsSketch = system.Keep()
	inv.sketch = w.kept.sketch
	w.kept = inv
	return reply, err
}

// oneShot is a worker's part of the paper's Algorithm 2.
func (w *Worker) oneShot(ctx context.Context, r wire.Request) (reply wire.Reply, err error) {
	d := len(r.Spread)
	sketch, err := w.sketched(ctx, r, func(both *view.View) error {
		sa, sb := both.Leading(d), mat.Col(nil, d, both)
		system := w.system(ctx, r, sa)
		system.Scan, system.Units = nil, system.Scale // a repair would add rows that have no targets
		defer system.Release()
		inv, err := w.invert(ctx, r, system)
		if err != nil {
			return err
		}
		reply, err = inv.ridge(ctx, system, sb)
		return err
	})
	releaseSketch(sketch)
	return reply, err
}

func (w *Worker) system(ctx context.Context, r wire.Request, b *view.View) *hessian.System {
	d := len(r.Spread)
	s := &hessian.System{B: b, Scale: r.Scale[:d], Units: r.Scale[:d], Spread: r.Spread, Solver: w.job.Solver, Reduced: r.Reduced, Seed: r.Seed, Threads: w.job.Threads}
	s.Embeds = embeds(w.job.Sketch)
	if r.Plain && s.Solver == averaging.SolveCG {
		s.Solver = averaging.SolveByShape
	}
	if r.Total > r.End-r.First {
		// A shard's null space is not A's, and the caller's units would only skew it.
		s.Units = nil
	}
	if !w.exact(r) {
		s.Scan = func(visit func(*view.View) error) error {
			return w.scanRoots(ctx, r, false, func(a *view.View, _ int) error { return visit(a) })
		}
	}
	return s
}

// invert factors a sketched Hessian, with the penalty that the correction chooses.
func (w *Worker) invert(ctx context.Context, r wire.Request, system *hessian.System) (inv inverse, err error) {
	inv.Corrected = averaging.Corrected{Penalty: r.Lambda, Factor: 1}
	if r.Lambda > 0 && !r.Plain {
		var failed error
		inv.Corrected, err = w.job.Correction.Correct(averaging.Sketched{
			Lambda: r.Lambda, Rows: r.SketchRows, Cols: len(r.Spread), OneShot: r.Op == wire.OneShot, Sigma: r.Sigma,
			Shrinkage: func(dimension float64) float64 { return w.shrinkage(r, dimension) },
			Dimension: func(penalty float64) (dimension float64) {
				if failed == nil {
					dimension, failed = system.Dimension(ctx, penalty)
				}
				if failed != nil {
					return math.NaN()
				}
				return dimension
			},
		})
		switch c := inv.Corrected; {
		case failed != nil:
			return inv, failed
		case err != nil:
			return inv, err
		case !(c.Penalty > 0 && c.Factor > 0 && c.Variance >= 0) || !check.Finite(c.Penalty+c.Factor+c.Variance):
			return inv, fault.Input("the correction gave %+v; want a finite, positive penalty and factor, and a variance from 0", c)
		}
	}
	inv.factor, err = system.Factor(ctx, inv.Penalty)
	return inv, err
}

func (inv inverse) apply(ctx context.Context, r wire.Request) (reply wire.Reply, err error) {
	reply = wire.Reply{Vector: scratch.Floats.Get(len(r.X)), Variance: inv.Variance, Short: 1}
	copy(reply.Vector, r.X)
	if r.Op == wire.LeastNorm {
		inv.factor.LeastNorm(reply.Vector)
	} else {
		err = inv.factor.Solve(ctx, reply.Vector)
		floats.Scale(inv.Factor, reply.Vector)
	}
	if r.Lambda > 0 {
		reply.Short = max(1, inv.Penalty/r.Lambda) / inv.Factor
	}
	reply.Rank, reply.Condition = inv.factor.Rank(), inv.factor.Condition()
	return reply, err
}

// ridge solves the sketched problem whose system inv inverts.
func (inv inverse) ridge(ctx context.Context, system *hessian.System, targets []float64) (wire.Reply, error) {
	reply := wire.Reply{Vector: scratch.Floats.Get(len(system.Scale)), Variance: inv.Variance}
	err := system.Ridge(ctx, reply.Vector, inv.Penalty, targets)
	reply.Rank, reply.Condition = inv.factor.Rank(), inv.factor.Condition()
	return reply, err
}
