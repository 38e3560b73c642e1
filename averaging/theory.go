package averaging

import (
	"math"

	"github.com/sketchopt/sketchopt/internal/kernel/sketching"
)

// These are the paper's formulas, for a Gaussian sketch S of m rows, and a matrix U of d
// orthonormal columns.

// Theta1 returns θ₁ = m/(m−d−1), for which E[(UᵀSᵀSU)⁻¹] = θ₁I. It is +Inf unless m > d+1.
func Theta1(m, d int) float64 {
	if m <= d+1 {
		return math.Inf(1)
	}
	theta1, _ := sketching.GaussianTheta(m, d)
	return theta1
}

// Theta2 returns θ₂ = m²(m−1)/((m−d)(m−d−1)(m−d−3)), for which E[(UᵀSᵀSU)⁻²] = θ₂I. It is
// +Inf unless m > d+3.
func Theta2(m, d int) float64 {
	if m < sketching.MinRows(d) {
		return math.Inf(1)
	}
	_, theta2 := sketching.GaussianTheta(m, d)
	return theta2
}

// Theta3 returns θ₃, for which E[(UᵀSᵀSU + λI)⁻¹] tends to θ₃I as m and d grow. It is the
// positive root of (λd/m)·θ² + (λ + 1 − d/m)·θ = 1.
func Theta3(m, d int, lambda float64) float64 {
	ratio := float64(d) / float64(m)
	b := lambda + 1 - ratio
	root := math.Hypot(b, 2*math.Sqrt(lambda*ratio))
	if b >= 0 { // each form cancels on the other's side
		return 2 / (root + b)
	}
	return (root - b) / (2 * lambda * ratio)
}

// RidgePenalty returns λ₂ = λ(1 − (d/m)/(1 + λ/σ²)), the penalty that makes a sketched
// ridge solution unbiased if every singular value is σ (Theorem 2). If it is negative,
// no penalty does.
func RidgePenalty(m, d int, lambda, sigma float64) float64 {
	return lambda * (1 - flatDimension(d, lambda, sigma)/float64(m))
}

// NewtonPenalty returns λ₂ = (λ + σ²d/m)/(1 + (d/m)/(1 + λ/σ²)), the penalty that makes a
// sketched Newton direction unbiased if every singular value is σ (Theorem 4).
func NewtonPenalty(m, d int, lambda, sigma float64) float64 {
	return (lambda + sigma*sigma*float64(d)/float64(m)) / (1 + flatDimension(d, lambda, sigma)/float64(m))
}

// flatDimension is the effective dimension d·σ²/(σ² + λ).
func flatDimension(d int, lambda, sigma float64) float64 {
	return float64(d) / (1 + lambda/sigma/sigma)
}

// Rounds returns how many unbiased steps of that many workers multiply the expected
// squared error by epsilon (Corollary 1). It is +Inf if the error does not fall.
func Rounds(m, d, workers int, epsilon float64) float64 {
	rate := Moments{Theta1(m, d), Theta2(m, d)}.variance() / float64(workers)
	if !(rate < 1) {
		return math.Inf(1)
	}
	return math.Log(epsilon) / math.Log(rate)
}
