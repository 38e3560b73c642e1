package averaging

import "math"

// Adaptive is nearly unbiased for any spectrum, and is the default. It is the scaled
// regularisation of Dereziński, Bartan, Pilanci and Mahoney (2020): the penalty is γλ, and
// a direction is multiplied by γ, where γ is the sketch's shrinkage at the problem's
// effective dimension. Each worker estimates that from its own sketch.
//
// If the sketch has no more rows than that dimension, nothing is unbiased, and a one-shot
// solve is an error. An iteration keeps γ from falling below 0.1, by raising the penalty.
type Adaptive struct{}

const (
	leastShrinkage, leastOneShotShrinkage = 0.1, 1e-4
	// A penalty is settled when a step would move it by less than this share.
	settled = 1e-3
	// maxTries bounds the factorisations of either search.
	maxTries = 20
)

// Correct implements [Correction].
func (Adaptive) Correct(s Sketched) (Corrected, error) {
	least := leastShrinkage
	if s.OneShot {
		least = leastOneShotShrinkage
	}
	penalty, gamma, found := s.unbiased(least)
	switch {
	case found:
	case s.OneShot:
		return Corrected{}, errTooSmall(s)
	default:
		// γ grows no faster than the penalty, so this comes up from below.
		for try := 0; gamma < 0.9*least && try < maxTries; try++ {
			penalty *= least / gamma
			gamma = s.gamma(penalty)
		}
	}
	return Corrected{Penalty: penalty, Factor: gamma, Variance: 1/gamma - 1}, nil
}

// gamma returns the shrinkage that the sketch shows at a penalty.
func (s Sketched) gamma(penalty float64) float64 {
	const rounding = 1e-9
	return max(s.Shrinkage(s.Dimension(penalty)), rounding)
}

// unbiased solves t/γ(t) = λ for the penalty t, by secants on that rising, concave
// function. If γ would be under least, it returns the penalty least·λ and its γ.
func (s Sketched) unbiased(least float64) (t, gamma float64, found bool) {
	t, gamma = s.Lambda, s.gamma(s.Lambda)
	next := gamma * s.Lambda
	for try := 0; math.Abs(gamma*s.Lambda-t) > settled*t*gamma && try < maxTries; try++ {
		if t == least*s.Lambda && gamma < least {
			return t, gamma, false
		}
		before, implied := t, t/gamma
		t = min(max(next, least*s.Lambda), s.Lambda)
		gamma = s.gamma(t)
		next = t + (s.Lambda-t/gamma)*(t-before)/(t/gamma-implied)
		if math.IsNaN(next) {
			next = gamma * s.Lambda
		}
	}
	return t, gamma, true
}
