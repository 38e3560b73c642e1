package precond

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/kernel/rng"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// An Estimate is a solution of sketched problems, in the objective's frame.
type Estimate struct {
	X, StandardErrors []float64
	// Answers counts the workers that it is from.
	Answers int
}

// Estimate has each worker solve a sketched problem with the squared loss, and averages their
// answers. It calls each after every one, unless that is nil. An error comes with the average so far.
func (s *Sketches) Estimate(ctx context.Context, o *smooth.Objective, seed uint64, each func(Estimate) error) (*Hessian, Estimate, error) {
	h, err := first(ctx, s, o, seed)
	if err != nil {
		return nil, Estimate{}, err
	}
	w, replies, count := h.Inverse.(*draw), make([]wire.Reply, o.Workers), 0
	estimate := func() Estimate {
		var t terms
		w.last, t = w.average(wire.OneShot, replies)
		return Estimate{X: h.Point(w.last.mean), StandardErrors: h.Point(t.standardErrors(w.last.mean)), Answers: count}
	}
	err = w.poll(ctx, wire.OneShot, nil, replies, func() error {
		count++
		if each == nil {
			return nil
		}
		return each(estimate())
	})
	if count == 0 {
		return nil, Estimate{}, err
	}
	return h, estimate(), err
}

// Stack returns the Hessian of a squared loss, and the system and targets of the workers' sketches,
// one under another. The settings must be bound.
func (s *Sketches) Stack(ctx context.Context, o *smooth.Objective, seed uint64) (h *Hessian, system *hessian.System, targets []float64, err error) {
	d, starts := o.Cols, []int{0}
	for worker, size := range s.Sizes {
		starts = append(starts, starts[worker]+size)
	}
	h = NewHessian(o, design.Point{}, seed, 1)
	w, r, both := draw{Sketches: s, h: h}, h.Rooted, mat.NewDense(starts[o.Workers], d+1, nil)
	r.Op, r.Total = wire.Sketch, 0
	err = o.Send(ctx, r, w.own, func(worker int, reply wire.Reply) error {
		if len(reply.Vector) != s.Sizes[worker]*(d+1) {
			return wire.ErrUnfit
		}
		copy(both.RawMatrix().Data[starts[worker]*(d+1):], reply.Vector)
		wire.Release(&reply)
		return nil
	})
	system = h.system(view.Of(both).Leading(d))
	system.Solver, system.Seed = s.Solver, rng.Derive(seed, 0, 0)
	return h, system, mat.Col(nil, d, both), err
}
