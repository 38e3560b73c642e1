// Package loss has the built-in losses. Every problem is
//
//	minimise Σ wᵢ·loss(aᵢ·x + c, yᵢ) + (λ/2)‖x − centre‖²
//
// whose Hessian in x is AᵀDA + λI, with D the weights times the loss's curvatures.
package loss

import (
	"cmp"
	"math"
)

// A Loss is sketchopt.Loss, which has its contract.
type Loss interface {
	Eval(values, slopes, curvatures, margins, targets []float64)
}

// Squared is (margin − target)²/2.
type Squared struct{}

// Eval implements Loss.
func (Squared) Eval(values, slopes, curvatures, margins, targets []float64) {
	for i, margin := range margins {
		residual := margin - targets[i]
		values[i], slopes[i], curvatures[i] = residual*residual/2, residual, 1
	}
}

// Logistic is log(1 + exp(−y·margin)), where y is 1 if the target is Positive, and else −1.
type Logistic struct{ Positive float64 }

// Eval implements Loss.
func (l Logistic) Eval(values, slopes, curvatures, margins, targets []float64) {
	for i, margin := range margins {
		y := -1.0
		if targets[i] == l.Positive {
			y = 1
		}
		// The odds of the less likely class neither overflow nor cancel.
		odds := math.Exp(-math.Abs(margin))
		likely := 1 / (1 + odds)
		miss := odds * likely
		if y*margin < 0 {
			miss = likely
		}
		values[i], slopes[i], curvatures[i] = math.Log1p(odds)+max(0, -y*margin), -y*miss, odds*likely*likely
	}
}

// Barrier is −log(bound − margin) − log(bound + margin), with the target as the bound
// if Bound is zero.
type Barrier struct{ Bound float64 }

// Eval implements Loss.
func (b Barrier) Eval(values, slopes, curvatures, margins, targets []float64) {
	for i, margin := range margins {
		bound := cmp.Or(b.Bound, targets[i])
		above, below := bound-margin, bound+margin
		values[i], slopes[i], curvatures[i] = math.Inf(1), 2*margin/above/below, 1/(above*above)+1/(below*below)
		if above > 0 && below > 0 {
			values[i] = -math.Log(above) - math.Log(below)
		}
	}
}
