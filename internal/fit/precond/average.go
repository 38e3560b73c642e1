package precond

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/averaging"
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

// An average is of the replies to one request.
type average struct {
	mean []float64
	// Quality and short have the worst of what the replies say, and weakest is the worker of least rank.
	Quality
	short   float64
	weakest int
}

// terms are those of a weighted mean.
type terms struct {
	vectors [][]float64
	factors []float64
}

// average adds up the replies that have a Vector, each debiased by its own size and weighted by
// the inverse of its variance. It also returns the terms of that sum.
func (w *draw) average(op wire.Op, replies []wire.Reply) (a average, t terms) {
	// Workers of one size share one variance. Each one's own estimate would favour some
	// sketches, and so bring bias back.
	type pooled struct{ sum, count float64 }
	bySize := map[[2]int]pooled{}
	for k, r := range replies {
		if p := bySize[w.sizeOf(k)]; r.Vector != nil {
			bySize[w.sizeOf(k)] = pooled{p.sum + r.Variance, p.count + 1}
		}
	}

	a = average{mean: make([]float64, w.h.Cols), Quality: Quality{Rank: w.h.Cols}}
	var moments []averaging.Moments
	for k, r := range replies {
		if r.Vector == nil {
			continue
		}
		m := averaging.Moments{Theta1: 1, Theta2: 1}
		switch p := bySize[w.sizeOf(k)]; {
		case op == wire.LeastNorm:
		case w.h.Lambda > 0:
			m.Theta2 += p.sum / p.count
		case op >= wire.OneShot: // a solution has no bias, and a variance that goes as θ₁ − 1
			m.Theta2 = w.moments[k].Theta1
		default:
			m = w.moments[k]
		}
		t.vectors, moments = append(t.vectors, r.Vector), append(moments, m)
		if r.Rank <= a.Rank {
			a.Rank, a.weakest = r.Rank, k
		}
		a.short, a.Condition = max(a.short, r.Short), max(a.Condition, r.Condition)
	}
	factors, m := averaging.Weights(moments)
	t.factors, a.Average = factors, averaging.Mean{Theta1: m.Theta1, Theta2: m.Theta2, Workers: len(moments)}
	for k, vector := range t.vectors {
		floats.AddScaled(a.mean, t.factors[k], vector)
	}
	return a, t
}

// sizeOf returns the rows of worker k's sketch, and of its shard if shards are uneven.
func (w *draw) sizeOf(k int) [2]int {
	if first, end := w.h.Held(k); w.h.Uneven() {
		return [2]int{w.Sizes[k], end - first}
	}
	return [2]int{w.Sizes[k]}
}

// standardErrors returns those of the mean's elements, from the spread of terms that have no bias.
func (t terms) standardErrors(mean []float64) []float64 {
	deviations := make([]float64, len(mean))
	for k, vector := range t.vectors {
		for j, v := range vector {
			deviations[j] += t.factors[k] * (v - mean[j]) * (v - mean[j])
		}
	}
	for j, squares := range deviations {
		deviations[j] = math.Sqrt(squares / float64(len(t.vectors)-1))
	}
	return deviations
}
