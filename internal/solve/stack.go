package solve

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/rng"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// Stacked is one shot on shards. A shard's own solution says little of the whole if the rows are
// sorted, so the workers send their sketches, and those make one sketch of the whole:
//
//	worker k:     Sₖ[Aₖ bₖ]
//	coordinator:  x ← argmin Σ ‖SₖAₖx − Sₖbₖ‖² + λ‖x‖², less the bias that a jackknife finds
//
// Each shard has its own rows of that sketch. Added into the same rows, they would be worth
// one worker's sketch, and it would take workers² messages to do as well.
type Stacked struct {
	OneShot
	// Exact says of each worker whether SₖᵀSₖ = I.
	Exact  []bool
	Solver averaging.Solver
	// Uncorrected leaves the bias in.
	Uncorrected bool
}

// Solve runs the method.
func (m Stacked) Solve(ctx context.Context, p Problem, control Control) (*Solution, error) {
	if err := m.checkMemory(p); err != nil {
		return nil, err
	}
	c, err := newCrew(ctx, p)
	if err != nil {
		return nil, err
	}
	w := c.newDraw(m.Sketches, control.Seed, 1, point{})
	k, err := m.gather(ctx, w)
	if err != nil {
		return nil, err
	}
	defer k.Release()
	x := make([]float64, p.Cols)
	if err := k.Ridge(ctx, x, p.Lambda, k.targets); err != nil {
		return nil, err
	}
	f, err := k.Factor(ctx, p.Lambda)
	if err != nil {
		return nil, err
	}
	w.noteRank(f.Rank(), f.Condition(), 0)
	dimension := float64(f.Rank())
	if p.Lambda > 0 {
		dimension, err = k.Dimension(ctx, p.Lambda)
	}
	if err == nil {
		err = m.checkSizes(p, dimension)
	}
	if err != nil {
		return nil, err
	}
	bias, errors, err := k.jackknife(ctx, f, x)
	if err != nil {
		return nil, err
	}
	if !m.Uncorrected {
		floats.Sub(x, bias)
	}

	at, s := w.withErrors(x, errors, p.Workers)
	if control.Progress != nil {
		err = control.Progress(s)
	}
	return m.finish(ctx, c, at, s, f.Rank(), err)
}

func (m Stacked) checkMemory(p Problem) error {
	const copies = 2 // in a message, and in the stack
	rows := 0.0
	for _, size := range m.Sizes {
		rows += float64(size)
	}
	order := float64(hessian.Order(m.Solver, int(min(rows, math.MaxInt32)), p.Cols, p.Lambda))
	what := fmt.Sprintf("the sketches of %d shards, %.0f × %d in all,", p.Workers, rows, p.Cols)
	if err := memory.Check(what, copies*(rows*float64(p.Cols+1)+order*order)); err != nil {
		return fmt.Errorf("%w; use fewer shards, or the method auto", err)
	}
	return nil
}

// checkSizes allows for the worst order of the rows, in which one shard has all the leverage. Its
// sketch must then leave enough of a residual to show the bias and the error.
func (m Stacked) checkSizes(p Problem, dimension float64) error {
	const aspect = 2
	for worker, size := range m.Sizes {
		first, end := p.Held(worker)
		if !m.Exact[worker] && float64(size) < aspect*min(dimension, float64(end-first)) {
			return fault.Input("a shard's sketch of %d rows is too small to be unbiased: give it %d rows, or use the method auto", size, aspect*p.Cols)
		}
	}
	return nil
}

// A stack is the shards' sketches, one under another.
type stack struct {
	hessian.System
	targets []float64
	// groups has the rows that are random, dealt out in turn.
	groups [][]int
}

func (m Stacked) gather(ctx context.Context, w *draw) (*stack, error) {
	const groups = 32
	d, starts := w.Cols, []int{0}
	k := &stack{groups: make([][]int, groups)}
	for worker, size := range m.Sizes {
		first := starts[worker]
		starts = append(starts, first+size)
		for i := first; !m.Exact[worker] && i < first+size; i++ {
			k.groups[i%groups] = append(k.groups[i%groups], i)
		}
	}
	k.groups = slices.DeleteFunc(k.groups, func(rows []int) bool { return rows == nil })

	r, both := w.request, mat.NewDense(starts[w.Workers], d+1, nil)
	r.Op, r.Total = wire.Sketch, 0
	err := w.send(ctx, r, w.own, func(worker int, reply wire.Reply) error {
		if len(reply.Vector) != m.Sizes[worker]*(d+1) {
			return wire.ErrUnfit
		}
		copy(both.RawMatrix().Data[starts[worker]*(d+1):], reply.Vector)
		wire.Release(&reply)
		return nil
	})
	k.targets = mat.Col(nil, d, both)
	k.System = hessian.System{
		B: view.Of(both).Leading(d), Scale: r.Scale[:d], Units: r.Scale[:d], Spread: r.Spread,
		Solver: m.Solver, Seed: rng.Derive(w.seed, 0, 0), Threads: w.Threads,
	}
	return k, err
}

// jackknife returns the bias and the standard errors of the stack's solution x, given the factor
// of its Hessian H. Group g of the rows, B_g, has pulled x by δ_g = H⁻¹(B_gᵀr_g − their mean), with r
// the residual. The variance is about Σ δ_g², and the bias −H⁻¹ Σ B_gᵀB_g δ_g.
func (k *stack) jackknife(ctx context.Context, f hessian.Factor, x []float64) (bias, errors []float64, err error) {
	d, count := len(x), float64(len(k.groups))
	pulls, mean := make([][]float64, len(k.groups)), make([]float64, d)
	for g, rows := range k.groups {
		pulls[g] = make([]float64, d)
		err := pass.Fused(ctx, k.Threads, pulls[g], nil, k.B.Pick(rows, 0), x, func(first int, z, _, _ []float64) {
			for i := range z {
				z[i] = k.targets[rows[first+i]] - z[i]
			}
		})
		if err != nil {
			return nil, nil, err
		}
		floats.AddScaled(mean, 1/count, pulls[g])
	}

	bias, errors = make([]float64, d), make([]float64, d)
	share := count / max(1, count-1)
	for g, pull := range pulls {
		floats.Sub(pull, mean)
		if err := f.Solve(ctx, pull); err != nil {
			return nil, nil, err
		}
		for j, v := range pull {
			errors[j] = math.Hypot(errors[j], math.Sqrt(share)*v)
		}
		err := pass.Fused(ctx, k.Threads, bias, nil, k.B.Pick(k.groups[g], 0), pull, func(_ int, z, _, _ []float64) { floats.Scale(-share, z) })
		if err != nil {
			return nil, nil, err
		}
	}
	return bias, errors, f.Solve(ctx, bias)
}
