package solve

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A size measures a vector in two ways: by the fitted values, which is the H-norm, and
// by the coefficients. On ill-conditioned data the fit settles long before they do.
type size struct{ fit, coef float64 }

// stepSize returns the size of the Newton step for a gradient, given a direction that
// is that step over stretch.
func (f frame) stepSize(gradient, direction []float64, stretch float64) size {
	return size{
		fit:  math.Sqrt(stretch * math.Abs(floats.Dot(gradient, direction))),
		coef: stretch * f.coefNorm(direction),
	}
}

func (s size) atLeast(t size) size { return size{max(s.fit, t.fit), max(s.coef, t.coef)} }
func (s size) atMost(t size) size  { return size{min(s.fit, t.fit), min(s.coef, t.coef)} }

// over returns the greater of the two ratios.
func (s size) over(t size) float64 { return max(ratio(s.fit, t.fit), ratio(s.coef, t.coef)) }

// ratio returns a/b, with 0/0 as 0.
func ratio(a, b float64) float64 {
	if a == 0 {
		return 0
	}
	return a / b
}

// coefNorm returns the norm of the coefficients in v, each weighted by its column's
// spread. Unweighted, that of a column far from zero would hide all the others.
func (f frame) coefNorm(v []float64) float64 {
	return floats.Norm(floats.MulTo(make([]float64, len(f.spread)), f.spread, v[:len(f.spread)]), 2)
}
