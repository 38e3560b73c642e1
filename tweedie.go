package sketchopt

import (
	"github.com/sketchopt/sketchopt/internal/objective"
)

// TweedieProblem is [TweedieModel] with a power of your choice, for [Fit]. It suits amounts that are often
// zero, such as a policy's claims in a year.
type TweedieProblem struct {
	// Power is p in the variance φ·μᵖ, from 1 to 2. At 1 the fit is Poisson's, but φ is estimated. At 2 it is gamma's.
	Power float64
}

func (m TweedieProblem) pose(cols int, opts Options) (posed, error) {
	p, _ := TweedieModel.pose(cols, opts) // it is a kind
	p.family = objective.Tweedie{Power: m.Power}
	return p, objective.CheckPower(m.Power)
}
