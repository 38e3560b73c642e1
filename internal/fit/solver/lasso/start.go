package lasso

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// begin checks the data, and returns the first point. With whole, the same pass makes a model of all
// the columns if it can. If the point's gradient has come with that, its gap is +Inf.
func (f *fit) begin(ctx context.Context, rows *design.Design, penalty objective.Penalty, whole bool) (_ iterate, err error) {
	const most = 0.5 // as the target's norm is under 1
	d := rows.Cols
	zero := iterate{x: make([]float64, d+1), objective: most, gap: math.Inf(1)}
	var gram products
	if whole {
		f.loss = new(*rows)
		gram, zero.gradient, err = standardizeWithProducts(ctx, f.loss, f.reduced)
	}
	if !whole || errors.Is(err, fault.ErrUnsuited) {
		f.reduced = false
		f.loss, err = standardized(ctx, rows)
	}
	if err != nil {
		return zero, err
	}
	f.norms = slices.Clone(f.loss.Norms)
	f.bounds, err = penalise(penalty, f.loss, f.norms[:d])
	if err != nil {
		return zero, err
	}
	if zero.gradient != nil {
		all := make([]int, d)
		for j := range all {
			all[j] = j
		}
		f.model = f.newModel(all, gram)
		return f.start(ctx, zero)
	}
	zero, err = f.evaluate(ctx, zero.x)
	if err != nil {
		return zero, err
	}
	return f.start(ctx, zero)
}

// start returns the caller's start, if it improves on zero.
func (f *fit) start(ctx context.Context, zero iterate) (iterate, error) {
	if f.control.Start == nil {
		return zero, nil
	}
	x := f.loss.ToFrame(*f.control.Start)
	for j, bound := range f.bounds {
		if f.norms[j] == 0 || bound == greatestBound {
			x[j] = 0
		}
	}
	at, err := f.evaluate(ctx, x)
	if err != nil || !f.improves(at, zero) {
		return zero, err
	}
	return at, nil
}

// improves reports whether a point is better than another, with no more columns than a solution needs.
func (f *fit) improves(at, other iterate) bool {
	return at.objective < other.objective && check.Finite(at.gap) && len(support(at.x[:len(f.bounds)])) <= f.loss.Rows
}
