package smooth

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/fit/design"
)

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
