package objective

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
