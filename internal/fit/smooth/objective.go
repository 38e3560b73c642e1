// Package smooth adds a ridge penalty to a design's loss, and measures points of that objective.
package smooth

import (
	"context"
	"math"

	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/kernel/twofold"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// An Objective is a design's loss plus a ridge penalty, in a frame of its own.
type Objective struct {
	design.Design
	objective.Ridge
	// Spread is the root of the squared loss's Hessian's diagonal.
	Spread []float64
	// Sums says that points come with theirs, which centre the Hessian there.
	Sums bool
}

// New returns an objective that has no frame yet.
func New(d *design.Design, penalty objective.Ridge) *Objective {
	return &Objective{Design: *d, Ridge: penalty, Sums: !d.Quadratic}
}

// Standardize checks the data, and finds the frame.
func (o *Objective) Standardize(ctx context.Context) error {
	s, err := o.Summarize(ctx)
	if err == nil {
		o.Settle(s)
	}
	return err
}

// Settle sets the frame from a summary.
func (o *Objective) Settle(s design.Summary) {
	root := math.Sqrt(o.Lambda)
	o.Rescale(s, root)
	o.Spread = make([]float64, o.Cols)
	for j := range o.Spread {
		o.Spread[j] = math.Hypot(o.Norms[j], root*o.Scale[j])
	}
}

// Retarget is Standardize, given an objective that differs only in its target.
func (o *Objective) Retarget(ctx context.Context, other *Objective) error {
	o.Spread = other.Spread
	return o.Design.Retarget(ctx, other.Frame)
}

// Unpenalised returns the loss alone, in the same frame.
func (o Objective) Unpenalised() *Objective {
	o.Lambda = 0
	return &o
}

// SeparatedBelow returns a value that the objective goes under only if it has no minimum, or zero.
func (o *Objective) SeparatedBelow() float64 {
	if classifier, ok := o.Family.(objective.Classifier); ok && o.Lambda == 0 {
		return classifier.SeparatedBelow()
	}
	return 0
}

// Penalty returns λ in the units of column j.
func (o *Objective) Penalty(j int) float64 { return o.Lambda * o.Scale[j] * o.Scale[j] }

// PenaltyShare returns the least share of the Hessian's diagonal that is penalty, which is a
// floor for its equilibrated eigenvalues.
func (o *Objective) PenaltyShare() float64 {
	least := 1.0
	for j := 0; least > 0 && j < o.Cols; j++ {
		least = min(least, Ratio(o.Penalty(j), o.Spread[j]*o.Spread[j]))
	}
	return least
}

// Evaluate returns the point x, with its value and gradient computed from the data.
func (o *Objective) Evaluate(ctx context.Context, x []float64) (design.Point, error) {
	at, err := o.Design.Evaluate(ctx, x, o.Sums)
	if err != nil {
		return at, err
	}
	for j, v := range x[:o.Cols] {
		penalty := o.Penalty(j)
		at.Fit += penalty * v * v
		if o.Centre != nil {
			v -= o.Centre[j] / o.Scale[j]
		}
		at.Gradient[j] += penalty * v
		at.Value += penalty * v * v / 2
	}
	return at, nil
}

// EvaluatePrecisely is the design's, with the penalty at x + low. Nothing is rounded until the
// gradient's terms have cancelled.
func (o *Objective) EvaluatePrecisely(ctx context.Context, x, low, step []float64, damping float64) (design.Point, error) {
	at, rest, err := o.Design.EvaluatePrecisely(ctx, x, low, step, damping)
	if err != nil {
		return at, err
	}
	for j, v := range x[:o.Cols] {
		pull := twofold.Number{High: v, Low: low[j]}.Times(o.Penalty(j))
		at.Gradient[j] = pull.Add(twofold.Number{High: at.Gradient[j], Low: rest[j]}).Float()
		at.Value += pull.High * v / 2
	}
	at.Gradient[o.Cols] += rest[o.Cols]
	return at, nil
}
