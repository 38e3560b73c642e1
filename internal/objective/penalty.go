package objective

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A Penalty is a convex function of the coefficients that is a sum of one term for each. It is
// finite at zero, and never includes the intercept.
type Penalty interface {
	// Value returns the penalty of x, or +Inf if it forbids x.
	Value(x []float64) float64
	// Prox returns the z that minimises (z − x)²/(2·step) plus coefficient j's term at z.
	Prox(j int, x, step float64) float64
	// Violation returns how far the loss's slope in coefficient j is from one at which x is
	// optimal. It is not positive if x is optimal.
	Violation(j int, x, slope float64) float64
}

// Ridge is (λ/2)‖x − centre‖². It is smooth, so solvers add it to the Hessian. Its zero value is no penalty.
type Ridge struct {
	Lambda float64
	// Centre is nil for zero.
	Centre []float64
}

// NewRidge returns a Ridge about zero.
func NewRidge(lambda float64) Penalty { return Ridge{Lambda: lambda} }

// Value implements Penalty.
func (p Ridge) Value(x []float64) float64 {
	if p.Centre != nil {
		x = floats.SubTo(make([]float64, len(x)), x, p.Centre)
	}
	root := math.Sqrt(p.Lambda) * floats.Norm(x, 2)
	return root * root / 2
}

// Prox implements Penalty.
func (p Ridge) Prox(j int, x, step float64) float64 { return x - step*p.slope(j, x)/(1+step*p.Lambda) }

// Violation implements Penalty.
func (p Ridge) Violation(j int, x, slope float64) float64 { return math.Abs(slope + p.slope(j, x)) }

func (p Ridge) slope(j int, x float64) float64 {
	if p.Centre != nil {
		x -= p.Centre[j]
	}
	return p.Lambda * x
}

// Lasso is λ‖x‖₁.
type Lasso struct{ Lambda float64 }

// NewLasso returns a Lasso.
func NewLasso(lambda float64) Penalty { return Lasso{lambda} }

// Value implements Penalty.
func (p Lasso) Value(x []float64) float64 { return p.Lambda * floats.Norm(x, 1) }

// Prox implements Penalty.
func (p Lasso) Prox(_ int, x, step float64) float64 {
	return x - max(-step*p.Lambda, min(x, step*p.Lambda))
}

// Violation implements Penalty.
func (p Lasso) Violation(_ int, x, slope float64) float64 {
	if x == 0 {
		return math.Abs(slope) - p.Lambda
	}
	return math.Abs(slope + math.Copysign(p.Lambda, x))
}
