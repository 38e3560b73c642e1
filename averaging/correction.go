package averaging

import "github.com/sketchopt/sketchopt/internal/base/fault"

// A Correction removes the bias that a sketch gives a problem with a penalty λ > 0, by
// solving it with another penalty. With no penalty, θ₁ alone does that.
type Correction interface {
	// Correct runs on a worker, once for each sketch, and may be called from several
	// goroutines at once.
	Correct(Sketched) (Corrected, error)
}

// Sketched is what a worker knows of its sketched Hessian Ĥ = (SD^½A)ᵀ(SD^½A), in the
// caller's units. Later releases may add fields.
type Sketched struct {
	// Lambda is the problem's penalty λ.
	Lambda float64
	// Rows and Cols are m and d.
	Rows, Cols int
	// OneShot says that the worker returns a ridge solution, and not a direction.
	OneShot bool
	// Sigma is the σ that a [Paper] correction asked to have measured, or else zero.
	Sigma float64

	// Dimension estimates the effective dimension tr Ĥ(Ĥ + penalty·I)⁻¹, at the cost of
	// a factorisation. It returns NaN if the request has failed.
	Dimension func(penalty float64) float64
	// Shrinkage returns the γ of this kind of sketch at an effective dimension, which
	// for a Gaussian sketch is 1 − dimension/m.
	Shrinkage func(dimension float64) float64
}

// Corrected is how a worker is to solve its sketched problem. Later releases may add fields.
type Corrected struct {
	// Penalty is λ₂, and is positive.
	Penalty float64
	// Factor multiplies a direction (Ĥ + λ₂I)⁻¹g, and is positive. A one-shot solution
	// is not multiplied.
	Factor float64
	// Variance is the relative variance of the result, for the weights and the step.
	// Zero gives the plain mean.
	Variance float64
}

// NoCorrection keeps the problem's penalty and takes the plain mean. With no penalty it
// takes θ₁ and θ₂ to be 1. The mean of many workers then stays biased.
type NoCorrection struct{}

// Correct implements [Correction].
func (NoCorrection) Correct(s Sketched) (Corrected, error) {
	return Corrected{Penalty: s.Lambda, Factor: 1}, nil
}

// Paper is the correction of [RidgePenalty] and [NewtonPenalty]. It is exact if the
// singular values of D^½A all equal σ, and can be worse than none if they do not.
type Paper struct {
	// Sigma is σ, or else zero to have Rule measure it.
	Sigma float64
	Rule  SigmaRule
}

// A SigmaRule is a way to measure σ.
type SigmaRule int

// The singular values come from an exact factorisation, which is made again whenever D
// changes. That costs more than the sketches do.
const (
	// MeanSingularValue is the mean of the d singular values of D^½A.
	MeanSingularValue SigmaRule = iota
	// LeastSingularValue is the least of them.
	LeastSingularValue
	// MeanRootCurvature is the mean of the diagonal of D^½. It costs one pass, but ignores
	// the scale of A.
	MeanRootCurvature
)

// Correct implements [Correction].
func (p Paper) Correct(s Sketched) (Corrected, error) {
	sigma := max(p.Sigma, s.Sigma)
	dimension := flatDimension(s.Cols, s.Lambda, sigma)
	gamma := 1 - dimension/float64(s.Rows)
	if !s.OneShot {
		return Corrected{Penalty: NewtonPenalty(s.Rows, s.Cols, s.Lambda, sigma), Factor: 1, Variance: 1/max(gamma, leastShrinkage) - 1}, nil
	}
	if !(gamma > 0) {
		return Corrected{}, errTooSmall(s)
	}
	return Corrected{Penalty: RidgePenalty(s.Rows, s.Cols, s.Lambda, sigma), Factor: 1, Variance: 1/gamma - 1}, nil
}

func errTooSmall(s Sketched) error {
	return fault.Input("a one-shot sketch of %d rows is too small to be unbiased at λ = %g, as it needs more rows than the problem's "+
		"effective dimension: use a larger sketch, and larger shards if there are any (%d rows always do), a larger penalty or an iterative method", s.Rows, s.Lambda, s.Cols+4)
}
