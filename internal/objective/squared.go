package objective

import "math"

// Squared is the family of least squares, whose loss is (margin − target)²/2.
type Squared struct{}

// Loss implements Family.
func (f Squared) Loss() Loss { return f }

// Curvature implements Family.
func (Squared) Curvature() Curvature { return Constant }

// Mean implements Family.
func (Squared) Mean(margin float64) float64 { return margin }

// Eval implements Loss.
func (Squared) Eval(values, slopes, curvatures, margins, targets []float64) {
	for i, margin := range margins {
		residual := margin - targets[i]
		values[i], slopes[i], curvatures[i] = residual*residual/2, residual, 1
	}
}

// Fisher implements Distribution.
func (f Squared) Fisher() Family { return f }

// Dispersed implements Distribution.
func (Squared) Dispersed() bool { return true }

// Saturated takes a weight for an inverse variance.
func (Squared) Saturated(_, weight float64) float64 { return math.Log(weight) / 2 }

// LogLikelihood implements Distribution.
func (Squared) LogLikelihood(s Sums) float64 {
	if s.Frequencies {
		s.Rows, s.Saturated = s.Weight, 0
	}
	return s.Saturated - s.Rows/2*(math.Log(2*math.Pi*s.Deviance/s.Rows)+1)
}
