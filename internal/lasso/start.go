package lasso

import (
	"context"
	"errors"
	"math"

	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/solve"
)

// begin checks the data, and returns the point zero. If its gradient has come with the first
// model, and not from a pass, its gap is +Inf.
func (f *fit) begin(ctx context.Context, m Proximal, p solve.Problem) (zero iterate, err error) {
	d, lambda := p.Cols, p.Lambda
	const most = 0.5 // as the target's norm is under 1
	p.Lambda, zero = 0, iterate{x: make([]float64, d+1), objective: most, gap: math.Inf(1)}
	hessian, dependent := solve.Gram, dependentInDouble
	if m.Reduced {
		hessian, dependent = solve.ReducedGram, dependentInReduced
	}
	var gram solve.Products
	if m.Whole {
		f.loss, gram, zero.gradient, err = solve.NewQuadraticWithGram(ctx, p, hessian)
	}
	if !m.Whole || errors.Is(err, solve.ErrUnsuited) {
		f.loss, err = solve.NewQuadratic(ctx, p)
	}
	if err != nil {
		return zero, err
	}
	f.norms = f.loss.Norms()
	f.bounds, err = penalise(lambda, f.loss.Scale, f.norms[:d], p.Names)
	if err != nil {
		return zero, err
	}
	if zero.gradient == nil {
		return f.evaluate(ctx, zero.x)
	}
	all := make([]int, d)
	for j := range all {
		all[j] = j
	}
	f.model, f.reduced = f.newModel(all, gram, dependent), m.Reduced
	return zero, nil
}

// start returns the caller's start, if it improves on zero.
func (f *fit) start(ctx context.Context, zero iterate) (iterate, error) {
	if f.control.Start == nil {
		return zero, nil
	}
	x := f.loss.Point(*f.control.Start)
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
	return at.objective < other.objective && check.Finite(at.gap) && len(support(at.x[:len(f.bounds)])) <= f.rows
}
