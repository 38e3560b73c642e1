package averaging

// Moments describe a random reply whose true value has norm 1: its mean is Theta1 times
// that value, and its mean squared norm is Theta2.
type Moments struct{ Theta1, Theta2 float64 }

// variance is that of the reply once it is divided by Theta1.
func (m Moments) variance() float64 { return m.Theta2/(m.Theta1*m.Theta1) - 1 }

// Weights returns the factors with which to add up the replies of unequal workers: each is
// divided by its own θ₁, and weighted by the inverse of its variance. The sum has the bias
// and variance of the plain mean of as many equal workers, whose moments it also returns.
func Weights(replies []Moments) (factors []float64, equal Moments) {
	const exact = 1e-12 // stands in for a variance of zero
	factors = make([]float64, len(replies))
	precision := 0.0
	for k, r := range replies {
		factors[k] = 1 / max(r.variance(), exact)
		precision += factors[k]
	}
	variance := 0.0
	for k, r := range replies {
		factors[k] /= precision
		equal.Theta1 += factors[k] * r.Theta1
		variance += factors[k] * factors[k] * r.variance()
	}
	for k, r := range replies {
		factors[k] *= equal.Theta1 / r.Theta1
	}
	equal.Theta2 = equal.Theta1 * equal.Theta1 * (1 + float64(len(replies))*variance)
	return factors, equal
}
