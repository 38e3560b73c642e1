package objective

import (
	"cmp"
	"math"
)

// Barrier is the family that keeps margins within a bound. Its loss is
// −log(bound − margin) − log(bound + margin), with the target as the bound if Bound is zero.
type Barrier struct{ Bound float64 }

// Loss implements Family.
func (f Barrier) Loss() Loss { return f }

// Curvature implements Family.
func (Barrier) Curvature() Curvature { return Smooth }

// Mean implements Family.
func (Barrier) Mean(margin float64) float64 { return margin }

// Eval implements Loss.
func (f Barrier) Eval(values, slopes, curvatures, margins, targets []float64) {
	for i, margin := range margins {
		bound := cmp.Or(f.Bound, targets[i])
		above, below := bound-margin, bound+margin
		values[i], slopes[i], curvatures[i] = math.Inf(1), 2*margin/above/below, 1/(above*above)+1/(below*below)
		if above > 0 && below > 0 {
			values[i] = -math.Log(above) - math.Log(below)
		}
	}
}
