package solver

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/leastnorm"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/objective"
	"github.com/sketchopt/sketchopt/kernels"
)

// Stacked is one shot on shards. A shard's own solution says little of the whole if the rows are
// sorted, so the workers send their sketches, and those make one sketch of the whole:
//
//	worker k:     Sₖ[Aₖ bₖ]
//	coordinator:  x ← argmin Σ ‖SₖAₖx − Sₖbₖ‖² + λ‖x‖², less the bias that a jackknife finds
//
// Each shard has its own rows of that sketch. Added into the same rows, they would be worth
// one worker's sketch, and it would take workers² messages to do as well.
type Stacked struct{ Sketches precond.Sketches }

func (Stacked) String() string { return "stacked" }

// Solve implements Solver.
func (m Stacked) Solve(ctx context.Context, d *design.Design, penalty objective.Penalty, control Control) (*Solution, error) {
	o := smooth.New(d, penalty.(objective.Ridge))
	k, err := m.gather(ctx, o, control.Seed)
	if err != nil {
		return nil, err
	}
	defer k.Release()
	x := make([]float64, o.Cols)
	if err := k.Ridge(ctx, x, o.Lambda, k.targets); err != nil {
		return nil, err
	}
	f, err := k.Factor(ctx, o.Lambda)
	if err != nil {
		return nil, err
	}
	if err := k.checkSizes(ctx, f.Rank()); err != nil {
		return nil, err
	}
	bias, deviations, err := k.jackknife(ctx, f, x)
	if err != nil {
		return nil, err
	}
	if k.sketches.Correction != (averaging.NoCorrection{}) {
		floats.Sub(x, bias)
	}

	e := precond.Estimate{X: k.h.Point(x), StandardErrors: k.h.Point(deviations), Answers: o.Workers}
	err = control.report(func() Solution { return estimated(o, e) })
	s, err := finishEstimate(ctx, o, k.sketches, e, f.Rank(), err)
	if f.Rank() < o.Cols {
		var failed error
		s.dependence, failed = leastnorm.Find(ctx, o)
		err = cmp.Or(err, failed)
	}
	return s, err
}

// A stack is the shards' sketches, one under another.
type stack struct {
	*hessian.System
	targets  []float64
	h        *precond.Hessian
	sketches *precond.Sketches
	// groups has the rows that are random, dealt out in turn.
	groups [][]int
}

// gather checks the settings and the data, and has the workers send their sketches.
func (m Stacked) gather(ctx context.Context, o *smooth.Objective, seed uint64) (k stack, err error) {
	const groups = 32
	if m.outgrowsShards(o) {
		m.Sketches.Sketch = kernels.Identity{}
	}
	k.sketches, err = m.Sketches.Bind(o)
	if err == nil {
		err = checkStack(o, k.sketches)
	}
	if err == nil {
		err = o.Standardize(ctx)
	}
	if err == nil {
		k.h, k.System, k.targets, err = k.sketches.Stack(ctx, o, seed)
	}
	if err != nil {
		return k, err
	}
	k.groups = make([][]int, groups)
	first := 0
	for worker, size := range k.sketches.Sizes {
		for i := first; !k.exact(worker) && i < first+size; i++ {
			k.groups[i%groups] = append(k.groups[i%groups], i)
		}
		first += size
	}
	k.groups = slices.DeleteFunc(k.groups, func(rows []int) bool { return rows == nil })
	return k, nil
}

// outgrowsShards reports whether the default sketches would be many, and no smaller than the shards'
// own rows, which are then the cheaper thing to send.
func (m Stacked) outgrowsShards(o *smooth.Objective) bool {
	isDefault := m.Sketches.Sizes == nil && m.Sketches.HasDefaultSketch()
	sketched := float64(m.Sketches.DefaultSize) * float64(o.Workers)
	return isDefault && sketched >= float64(o.Rows) && sketched*float64(o.Cols) > precond.Slight
}

// checkStack refuses settings that do not apply to a stack, and one that would not fit in memory.
func checkStack(o *smooth.Objective, s *precond.Sketches) error {
	if o.Quorum != 0 && o.Quorum < o.Workers {
		return fault.Input("a quorum does not apply to oneshot on shards, whose estimate would be biased without some shards' rows: leave out the quorum")
	}
	switch s.Correction.(type) {
	case averaging.Adaptive, averaging.NoCorrection:
	default:
		return fault.Input("that correction does not apply to oneshot on shards, where no worker solves a problem of its own: leave out the correction")
	}
	const copies = 2 // in a message, and in the stack
	rows := 0.0
	for _, size := range s.Sizes {
		rows += float64(size)
	}
	order := float64(hessian.Order(s.Solver, int(min(rows, math.MaxInt32)), o.Cols, o.Lambda))
	what := fmt.Sprintf("the sketches of %d shards, %.0f × %d in all,", o.Workers, rows, o.Cols)
	if err := memory.Check(what, copies*(rows*float64(o.Cols+1)+order*order)); err != nil {
		return fmt.Errorf("%w; use fewer shards, or the method auto", err)
	}
	return nil
}

// exact reports whether a worker's SᵀS is I.
func (k *stack) exact(worker int) bool {
	first, end := k.h.Held(worker)
	bounded, ok := k.sketches.Sketch.(kernels.Bounded)
	return ok && k.sketches.Sizes[worker] == bounded.MaxRows(end-first)
}

// checkSizes allows for the worst order of the rows, in which one shard has all the leverage. Its
// sketch must then leave enough of a residual to show the bias and the error.
func (k *stack) checkSizes(ctx context.Context, rank int) (err error) {
	const aspect = 2
	dimension := float64(rank)
	if k.h.Lambda > 0 {
		dimension, err = k.Dimension(ctx, k.h.Lambda)
	}
	for worker, size := range k.sketches.Sizes {
		first, end := k.h.Held(worker)
		if err == nil && !k.exact(worker) && float64(size) < aspect*min(dimension, float64(end-first)) {
			return fault.Input("a shard's sketch of %d rows is too small to be unbiased: give it %d rows, or use the method auto", size, aspect*k.h.Cols)
		}
	}
	return err
}

// jackknife returns the bias and the standard errors of the stack's solution x, given the factor
// of its Hessian H. Group g of the rows, B_g, has pulled x by δ_g = H⁻¹(B_gᵀr_g − their mean), with r
// the residual. The variance is about Σ δ_g², and the bias −H⁻¹ Σ B_gᵀB_g δ_g.
func (k *stack) jackknife(ctx context.Context, f hessian.Factor, x []float64) (bias, deviations []float64, err error) {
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

	bias, deviations = make([]float64, d), make([]float64, d)
	share := count / max(1, count-1)
	for g, pull := range pulls {
		floats.Sub(pull, mean)
		if err := f.Solve(ctx, pull); err != nil {
			return nil, nil, err
		}
		for j, v := range pull {
			deviations[j] = math.Hypot(deviations[j], math.Sqrt(share)*v)
		}
		err := pass.Fused(ctx, k.Threads, bias, nil, k.B.Pick(k.groups[g], 0), pull, func(_ int, z, _, _ []float64) { floats.Scale(-share, z) })
		if err != nil {
			return nil, nil, err
		}
	}
	return bias, deviations, f.Solve(ctx, bias)
}
