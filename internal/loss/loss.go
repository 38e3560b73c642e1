// Package loss has the built-in losses. Every problem is
//
//	minimise Σ loss(aᵢ·x + c, yᵢ) + (λ/2)‖x‖²
//
// whose Hessian in x is AᵀDA + λI, with D the loss's curvatures.
package loss

// A Loss is a convex function of a row's margin aᵢ·x + c. It holds no data, so it
// can run on any block of rows.
type Loss interface {
	// Eval returns the sum of the losses of a block, and sets their first and
	// second derivatives. All four slices have one length.
	Eval(slopes, curvatures, margins, targets []float64) float64
}

// Squared is (margin − target)²/2.
type Squared struct{}

// Eval implements Loss.
func (Squared) Eval(slopes, curvatures, margins, targets []float64) float64 {
	sum := 0.0
	for i, margin := range margins {
		residual := margin - targets[i]
		slopes[i], curvatures[i] = residual, 1
		sum += residual * residual
	}
	return sum / 2
}
