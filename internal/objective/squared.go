package objective

// Squared is the family of least squares, whose loss is (margin − target)²/2.
type Squared struct{}

func (f Squared) Loss() Loss                { return f }
func (Squared) Curvature() Curvature        { return Constant }
func (Squared) Mean(margin float64) float64 { return margin }

func (Squared) Eval(values, slopes, curvatures, margins, targets []float64) {
	for i, margin := range margins {
		residual := margin - targets[i]
		values[i], slopes[i], curvatures[i] = residual*residual/2, residual, 1
	}
}
