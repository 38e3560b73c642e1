package precond

import (
	"context"
	"errors"
	"slices"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/kernel/rng"
)

// A draw is the Inverse of one sketch for each worker. The workers make them at its first request.
type draw struct {
	*Sketches
	h *Hessian
	// plain asks for no correction and for factors, whose directions err on the long side.
	plain bool
	// voters, once a quorum has answered, says who was in it.
	voters []bool
	last   average
}

// Prepare measures any σ that the correction asks for. The settings must be bound.
func (s *Sketches) Prepare(ctx context.Context, h *Hessian) error {
	h.Inverse, h.Rooted.Reduced = &draw{Sketches: s, h: h}, s.Reduced
	paper, ok := s.Correction.(averaging.Paper)
	if !ok || paper.Sigma != 0 || h.Lambda == 0 {
		return nil
	}
	if s.sigma == nil || h.at.X != nil {
		sigma, err := h.measureSigma(ctx, paper.Rule)
		if err != nil {
			return err
		}
		s.sigma = &sigma
	}
	h.Rooted.Sigma = *s.sigma
	return nil
}

// start returns the mean solution of the sketched problems, and a Hessian that can be trusted.
func (s *Sketches) start(ctx context.Context, o *smooth.Objective, seed uint64) (*Hessian, []float64, error) {
	h, err := first(ctx, s, o, seed)
	if err != nil {
		return nil, nil, err
	}
	mean, err := h.Inverse.(*draw).apply(ctx, wire.Start, nil)
	if err != nil {
		return nil, nil, err
	}
	zeros := make([]float64, o.Cols+1)
	if _, err := h.Direction(ctx, zeros); err != nil {
		return nil, nil, err
	}
	h, err = h.Trusted(ctx, zeros, false)
	if err == nil && h.Quality().Rank < o.Cols {
		mean, err = h.Inverse.LeastNorm(ctx, slices.Clone(mean))
	}
	if err != nil {
		return nil, nil, err
	}
	return h, h.Point(mean), nil
}

// Even returns the trusted Hessian in which every row has the same curvature, with h's kind of inverse.
func (h *Hessian) Even(ctx context.Context, g []float64, exact bool) (*Hessian, error) {
	s, ok := h.Kind.(*Sketches)
	if !ok {
		return Exact(ctx, h.Objective)
	}
	even := NewHessian(h.Objective, design.Point{}, h.seed, h.round)
	even.Kind, even.Inverse, even.Rooted.Reduced = s, &draw{Sketches: s, h: even, plain: true}, s.Reduced
	if _, err := even.Direction(ctx, g); err != nil {
		return nil, err
	}
	return even.Trusted(ctx, g, exact)
}

// Trusted returns a copy of h, which has been applied to g, whose directions err on the long side
// and whose null space is A's. If that takes the exact Hessian, or exact asks for it, it has that.
func (h Hessian) Trusted(ctx context.Context, g []float64, exact bool) (*Hessian, error) {
	const tolerable = 2
	old, ok := h.Inverse.(*draw)
	if !ok {
		return &h, nil
	}
	w := *old
	h.Inverse = &w
	if !exact && (w.Solver == averaging.SolveCG || w.last.short > tolerable) {
		w.plain = true
		if _, err := h.Direction(ctx, g); err != nil {
			return nil, err
		}
	}
	// No one singular shard knows A's null space, or how weak A is in the directions that it lacks.
	if exact || h.Sharded() && w.last.Rank < h.Cols {
		_, _, err := h.merge(ctx, Quality{})
		return &h, err
	}
	return &h, nil
}

// Weakest returns a copy of h that answers from the one sketch of least rank, if it has sketches.
func (h Hessian) Weakest() *Hessian {
	if old, ok := h.Inverse.(*draw); ok {
		w := *old
		w.voters = make([]bool, h.Workers)
		w.voters[w.last.weakest], h.Inverse = true, &w
	}
	return &h
}

func (w *draw) Solve(ctx context.Context, v []float64) ([]float64, error) {
	return w.apply(ctx, wire.Direction, v)
}

func (w *draw) LeastNorm(ctx context.Context, v []float64) ([]float64, error) {
	return w.apply(ctx, wire.LeastNorm, v)
}

func (w *draw) Quality() Quality { return w.last.Quality }

// Release has nothing to do, as a worker drops its factor for the next.
func (*draw) Release() {}

// apply returns the average of what the workers' sketches make of v.
func (w *draw) apply(ctx context.Context, op wire.Op, v []float64) ([]float64, error) {
	replies := make([]wire.Reply, w.h.Workers)
	if err := w.poll(ctx, op, v, replies, nil); err != nil {
		return nil, err
	}
	w.last, _ = w.average(op, replies)
	for k := range replies {
		wire.Release(&replies[k])
	}
	return w.last.mean, nil
}

// own is the design.Adapter that gives each worker its rows and its sketch.
func (w *draw) own(k int, r *wire.Request) bool {
	r.First, r.End = w.h.Held(k)
	r.SketchRows, r.Seed = w.Sizes[k], rng.Derive(w.h.seed, w.h.round, k)
	return w.voters == nil || w.voters[k]
}

var errQuorum = errors.New("a quorum has answered")

// poll puts a request to the sketches, fills in their replies, and calls each after every one,
// unless it is nil. The first poll may end at a quorum. Those workers are then the draw, for
// conjugate gradients and the checks of rank need it to stay the same.
func (w *draw) poll(ctx context.Context, op wire.Op, v []float64, replies []wire.Reply, each func() error) error {
	h, r, votes := w.h, w.h.Rooted, 0
	r.Op, r.X, r.Plain, r.Keep = op, v, w.plain, w.keep && op != wire.OneShot
	err := h.Send(ctx, r, w.own, func(k int, reply wire.Reply) error {
		replies[k] = reply
		// With singular shards alone, a round would be blind to some of the error.
		if !h.Shard || reply.Rank == h.Cols {
			votes++
		}
		if each != nil {
			if err := each(); err != nil {
				return err
			}
		}
		if w.voters == nil && h.Quorum > 0 && votes == h.Quorum {
			return errQuorum
		}
		return nil
	})
	if !errors.Is(err, errQuorum) {
		return err
	}
	w.voters = make([]bool, len(replies))
	for k, reply := range replies {
		w.voters[k] = reply.Vector != nil
	}
	return nil
}
