// Package smooth adds a ridge penalty to a design's loss, and measures points of that objective.
package smooth

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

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

// Even returns the squared loss of the same rows, in the same frame. Its Hessian has their null space.
func (o Objective) Even() *Objective {
	o.SetFamily(objective.Squared{})
	o.Sums = false
	return &o
}

// MaySeparate reports whether the objective may fall for ever along some direction.
func (o *Objective) MaySeparate() bool { return o.Lambda == 0 && objective.MaySeparate(o.Family) }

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

// DataShare returns the greatest share of a spread that is not penalty, or 1 if the columns are all empty.
func (o *Objective) DataShare() (share float64) {
	for j := 0; o.Lambda > 0 && j < o.Cols; j++ {
		share = max(share, Ratio(o.Norms[j], o.Spread[j]))
	}
	return cmp.Or(share, 1)
}

// Evaluate returns the point x, with its value and gradient computed from the data.
func (o *Objective) Evaluate(ctx context.Context, x []float64) (design.Point, error) {
	return o.penalised(o.Design.Evaluate(ctx, x, o.Sums))
}

// Estimate is Evaluate from every step-th row.
func (o *Objective) Estimate(ctx context.Context, x []float64, step int) (design.Point, error) {
	return o.penalised(o.Design.Estimate(ctx, x, step))
}

func (o *Objective) penalised(at design.Point, err error) (design.Point, error) {
	if err != nil {
		return at, err
	}
	x := at.X
	for first := 0; first < len(x); first += o.Cols + 1 {
		gradient := at.Gradient[first:][:o.Cols]
		for j, v := range x[first:][:o.Cols] {
			penalty := o.Penalty(j)
			at.Fit += penalty * v * v
			if o.Centre != nil {
				v -= o.Centre[j] / o.Scale[j]
			}
			gradient[j] += penalty * v
			at.Value += penalty * v * v / 2
		}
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

const (
	// UnitRounding is about the relative error of a float64.
	UnitRounding = 1e-16
	// GradientRounding is the typical error of a sum aᵀr, relative to ‖a‖·‖r‖.
	GradientRounding = 2e-17
	// Doubtful is the relative error from rounding that gets a warning.
	Doubtful = 1e-7
	// Useless is the relative error from rounding that is a failure.
	Useless = 1e-3
)

// A Size measures a vector in two ways: by the fitted values, which is the H-norm, and by the
// coefficients. On ill-conditioned data the fit settles long before they do.
type Size struct{ Fit, Coef float64 }

// AtLeast returns the greater of each measure.
func (s Size) AtLeast(t Size) Size { return Size{max(s.Fit, t.Fit), max(s.Coef, t.Coef)} }

// AtMost returns the lesser of each measure.
func (s Size) AtMost(t Size) Size { return Size{min(s.Fit, t.Fit), min(s.Coef, t.Coef)} }

// Over returns the greater of the two ratios.
func (s Size) Over(t Size) float64 { return max(Ratio(s.Fit, t.Fit), Ratio(s.Coef, t.Coef)) }

// Ratio returns a/b, with 0/0 as 0.
func Ratio(a, b float64) float64 {
	if a == 0 {
		return 0
	}
	return a / b
}

// StepSize returns the size of the Newton step for a gradient, given a direction that is that
// step over stretch.
func (o *Objective) StepSize(gradient, direction []float64, stretch float64) Size {
	return Size{Fit: math.Sqrt(stretch * math.Abs(floats.Dot(gradient, direction))), Coef: stretch * o.CoefNorm(direction)}
}

// NaturalSize returns the size of a step that would fit every row's slope. A solution near zero
// has no relative accuracy, and is judged against this.
func (o *Objective) NaturalSize(at design.Point) Size {
	slopes, curvature := math.Sqrt(at.SquaredSlope), o.MeanCurvature(at)
	return Size{Fit: slopes / math.Sqrt(curvature), Coef: slopes / curvature}
}

// CoefNorm returns the norm of the coefficients in v, each weighted by its column's spread.
// Unweighted, a column far from zero would hide all the others.
func (o *Objective) CoefNorm(v []float64) float64 {
	return floats.Norm(floats.MulTo(make([]float64, o.Cols), o.Spread, v[:o.Cols]), 2)
}
