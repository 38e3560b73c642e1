package lasso

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/fit/design"
)

// curvatures is the loss's Hessian on a working set of columns, which the points of a path share.
type curvatures struct {
	design.Normal
	set     []int
	reduced bool
	root    blas64.General
	// at is where it was taken. The squared loss has one model, and at is where that is centred.
	at      design.Point
	model   *model
	preview preview
}

func (w *walk) dropHessian() {
	for _, s := range w.window {
		s.model.release()
		s.model = nil
	}
	w.hessian.model.release()
	scratch.Floats.Put(w.hessian.Data)
	w.hessian = curvatures{reduced: w.hessian.reduced}
}

func (w *walk) newModel(threads int) *model {
	h := &w.hessian
	m := newModel(h.set, h.Normal, h.reduced, w.norms, threads)
	m.useRoot(h.root)
	return m
}

// renew forms another Hessian, if this one lacks a column or is stale.
func (w *walk) renew(ctx context.Context) (err error) {
	at, stale := w.freshPoint()
	set := w.hessian.set
	if len(set) < w.Cols {
		set = w.workingSet(stale)
	}
	if !stale && slices.Equal(set, w.hessian.set) {
		return nil
	}
	if !w.affords(set) {
		return fault.ErrUnsuited
	}
	w.dropHessian()
	r, shape := w.Request(nil), w.Shape
	shape.Cols, shape.Pairs = float64(len(set)), shape.Rows*float64(len(set))*float64(len(set))
	h := curvatures{set: set, at: at, reduced: !w.Quadratic && !w.precise && shape.Reducible() && shape.Gram(true) < 0.75*shape.Gram(false)}
	if !w.Quadratic {
		r.At, r.Damping = at.X, w.Damping(at)
	}
	h.Normal, err = productsOf(ctx, w.Design, r, set, h.reduced)
	if err == nil && w.rooted {
		h.root, err = rootOf(ctx, w.Design, r, set, h.Means)
	}
	w.hessian = h
	for _, s := range w.window {
		s.trial, s.stale = nil, false
	}
	return err
}

// freshPoint returns where a new Hessian would be taken, and whether one is due. It is best taken
// ahead, for the points to come, unless that has already failed the first.
func (w *walk) freshPoint() (at design.Point, stale bool) {
	const patience = 3
	first, h := w.window[0], &w.hessian
	if w.Quadratic || h.set == nil {
		return w.base.Point, h.set == nil
	}
	complaints := 0
	for _, s := range w.window {
		if s.stale {
			complaints++
		}
	}
	if !first.stale || first.trouble < 2 {
		return w.base.Point, first.stale || 2*complaints > len(w.window)
	}
	same := &h.at.X[0] == &first.at.X[0]
	if h.reduced && (same || first.trouble > patience && first.size <= 1e-3*length(first.at.X, w.norms)) {
		w.precise, same = true, false
	}
	return first.at, !same
}

// workingSet returns the Hessian's own if that will serve the window, and else the points' supports and
// the columns that are most likely to join them.
func (w *walk) workingSet(anew bool) []int {
	const fewCols, leastRoom, spare = 512, 256, 64
	if w.todo[0].L1 == 0 || w.Cols <= fewCols {
		return parallel.Indices(w.Cols)
	}
	scores, lacks := w.forecast(), anew
	for _, s := range w.window {
		lacks = lacks || s.outside != nil
		for _, j := range s.outside {
			scores[j] = max(scores[j], math.Abs(s.at.Gradient[j])/w.term(s.ElasticNet, j).L1)
		}
	}
	var set []int
	for _, s := range w.window {
		for j, x := range s.at.X[:w.Cols] {
			if x != 0 && !math.IsNaN(scores[j]) {
				set, scores[j] = append(set, j), math.NaN()
			}
		}
	}
	expected := 0
	for j, score := range scores {
		if score > 1 {
			_, has := slices.BinarySearch(w.hessian.set, j)
			expected, lacks = expected+1, lacks || !has
		}
	}
	if !lacks {
		return w.hessian.set
	}
	room := min(2*expected+spare, max(leastRoom, len(set)))
	set = append(set, greatest(room, w.Cols, -1, func(j int) float64 { return scores[j] })...)
	set = append(set, w.window[0].outside[:min(spare, len(w.window[0].outside))]...) // so that it cannot be crowded out
	if 2*len(set) > w.Cols {
		return parallel.Indices(w.Cols)
	}
	slices.Sort(set)
	return slices.Compact(set)
}

// forecast returns each column's slope over its bound, at the window's last penalty. Slopes are nearly
// linear in λ.
func (w *walk) forecast() []float64 {
	end := w.window[len(w.window)-1]
	before, onward := w.base.Gradient, 0.0
	if w.prior.X != nil && !math.IsInf(w.prior.lambda, 1) && w.prior.lambda > w.base.lambda {
		before, onward = w.prior.Gradient, min(max(0, (w.base.lambda-end.Lambda())/(w.prior.lambda-w.base.lambda)), 2)
	}
	scores := make([]float64, w.Cols)
	for j, slope := range w.base.Gradient[:w.Cols] {
		if w.norms[j] > 0 {
			scores[j] = math.Abs(slope+onward*(slope-before[j])) / max(end.L1*w.Scale[j]*w.Scale[w.Cols], leastBound)
		}
	}
	return scores
}

// affords reports whether a set's matrices fit in memory, and cost less than passes alone would.
func (w *walk) affords(set []int) bool {
	const passes, small = 40, 768
	size, models := float64(len(set)), float64(len(w.window))
	if w.Quadratic {
		models = 1
	}
	fits := memory.Holds(design.GramValues(w.Workers, size) + models*size*size)
	return size <= small || fits && (!w.Shape.Sparse || design.CholeskyCost(size) <= passes*w.Shape.Pass())
}
