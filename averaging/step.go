package averaging

// A Step is a rule for the number that multiplies the mean of the workers' directions,
// given their [Moments].
type Step func(theta1, theta2 float64, workers int) float64

// UnbiasedStep is 1/θ₁, for which the expected step is Newton's. It makes
// ρ = (θ₂/θ₁² − 1)/q.
func UnbiasedStep(theta1, _ float64, _ int) float64 { return 1 / theta1 }

// LeastVarianceStep is θ₁/θ₂, the best step for a single worker.
func LeastVarianceStep(theta1, theta2 float64, _ int) float64 { return theta1 / theta2 }

// BestStep is the step that makes ρ least for that many workers.
func BestStep(theta1, theta2 float64, workers int) float64 {
	return theta1 / (theta1*theta1 + (theta2-theta1*theta1)/float64(workers))
}

// FixedStep returns the rule that always takes that step.
func FixedStep(step float64) Step {
	return func(float64, float64, int) float64 { return step }
}

// A Safeguard keeps an iteration converging when its sketches are worse than θ says,
// as samples are when a few rows have high leverage.
type Safeguard int

const (
	// ConjugateGradient makes each direction conjugate to the earlier ones, and
	// minimises along it. It is the fastest, and the default.
	ConjugateGradient Safeguard = iota
	// LineSearch minimises along each direction. It cannot diverge, but may crawl.
	LineSearch
	// NoSafeguard takes the Step as it is. It may diverge.
	NoSafeguard
)
