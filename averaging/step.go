package averaging

// A Step is a rule for the number that multiplies the mean of the workers' directions.
type Step func(Mean) float64

// Mean describes the mean of the workers' directions. Later releases may add fields.
type Mean struct {
	// Theta1 and Theta2 are the [Moments] of one direction.
	Theta1, Theta2 float64
	// Workers is q, the number of directions in the mean.
	Workers int
}

// UnbiasedStep is 1/θ₁, for which the expected step is Newton's. It makes
// ρ = (θ₂/θ₁² − 1)/q.
func UnbiasedStep(m Mean) float64 { return 1 / m.Theta1 }

// LeastVarianceStep is θ₁/θ₂, the best step for a single worker.
func LeastVarianceStep(m Mean) float64 { return m.Theta1 / m.Theta2 }

// BestStep is the step that makes ρ least for that many workers.
func BestStep(m Mean) float64 {
	return m.Theta1 / (m.Theta1*m.Theta1 + (m.Theta2-m.Theta1*m.Theta1)/float64(m.Workers))
}

// FixedStep returns the rule that always takes that step.
func FixedStep(step float64) Step {
	return func(Mean) float64 { return step }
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
