package objective

import (
	"math"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// Gamma is the family of positive amounts whose spread is in proportion to their mean. With the mean
// μ = exp(margin), its loss is y/μ − 1 − log(y/μ).
type Gamma struct {
	logLink
	// Expected gives the curvature's mean in its place.
	Expected bool
}

// Loss implements Family.
func (f Gamma) Loss() Loss { return f }

// Eval implements Loss.
func (f Gamma) Eval(values, slopes, curvatures, margins, targets []float64) {
	simd.F64.Log(slopes, targets)
	for i, margin := range margins {
		slopes[i] -= margin
	}
	simd.F64.ExpRemainder(curvatures, values, slopes)
	simd.F64.Rescale(slopes, curvatures, 1, -1)
	for i := 0; f.Expected && i < len(curvatures); i++ {
		curvatures[i] = 1
	}
}

// Bind implements Likelihood.
func (f Gamma) Bind(c *Census) (Likelihood, error) {
	if c.Least.Label <= 0 {
		return nil, fault.Input("%s has %v, but a gamma target must be positive; the Tweedie model takes zeros, if its power is under 2", c.Least.Place, c.Least.Label)
	}
	return f, nil
}

// Fisher implements Distribution.
func (Gamma) Fisher() Family { return Gamma{Expected: true} }

// Dispersed implements Distribution.
func (Gamma) Dispersed() bool { return true }

// Saturated implements Density.
func (Gamma) Saturated(y, weight float64) float64 { return -weight * math.Log(y) }

// LogLikelihood takes the mean deviance for the dispersion, as R does.
func (Gamma) LogLikelihood(s Sums) float64 {
	shape := s.Weight / s.Deviance
	return s.Saturated + s.Weight*(shape*math.Log(shape)-logFactorial(shape-1)-shape) - shape*s.Deviance/2
}
