package objective

import (
	"math"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// Tweedie is the family of amounts whose variance is in proportion to a power p of their mean. With the
// mean μ = exp(margin), its loss is μ²⁻ᵖ/(2 − p) + y·μ¹⁻ᵖ/(p − 1), less the least that this can be.
type Tweedie struct {
	logLink
	// Power is from 1, where the loss is Poisson's, to 2, where it is Gamma's.
	Power float64
	// Expected gives the curvature's mean in its place.
	Expected bool
	zeros    bool
}

// UsualPower is that of a Tweedie model, unless another is asked for.
const UsualPower = 1.5

// Loss implements Family.
func (f Tweedie) Loss() Loss {
	switch f.Power {
	case 1:
		return Poisson{}
	case 2:
		return Gamma{Expected: f.Expected}
	}
	return Tweedie{Power: f.Power, Expected: f.Expected}
}

// Eval implements Loss. With t = log(μ/y), a = 2 − p, b = p − 1 and φ(u) = eᵘ − 1 − u, that is
// yᵃ·(φ(at)/a + φ(−bt)/b), whose terms do not cancel at any power.
func (f Tweedie) Eval(values, slopes, curvatures, margins, targets []float64) {
	n, a, b := len(margins), 2-f.Power, f.Power-1
	space := scratch.Floats.Get(2 * n)
	defer scratch.Floats.Put(space)
	units, rising, falling, fallingRests := space[:n], slopes[:n], curvatures[:n], space[n:][:n]
	for i, y := range targets {
		targets[i] = indicator(y > 0)
		units[i] = y + (1 - targets[i])
	}
	simd.F64.Log(units, units)
	for i, margin := range margins {
		t := margin - units[i]
		units[i], rising[i], falling[i] = a*units[i], a*t, -b*t*targets[i]
	}
	simd.F64.Exp(units, units)
	simd.F64.ExpRemainder(rising, values, rising)
	simd.F64.ExpRemainder(falling, fallingRests, falling)
	ofRising, ofFalling, overA, overB := a, b, 1/a, 1/b
	if f.Expected {
		ofRising, ofFalling = 1, 0
	}
	for i, positive := range targets {
		up, down := units[i]*rising[i], units[i]*falling[i]*positive
		values[i] = positive*units[i]*(values[i]*overA+fallingRests[i]*overB) + (1-positive)*up*overA
		slopes[i], curvatures[i] = up-down, ofRising*up+ofFalling*down
	}
}

// CheckPower returns an error unless it is one that the family has.
func CheckPower(power float64) error {
	if !(power >= 1 && power <= 2) {
		return fault.Input("the Tweedie power is %v; it must be from 1 to 2", power)
	}
	return nil
}

// Bind implements Likelihood.
func (f Tweedie) Bind(c *Census) (_ Likelihood, err error) {
	f.zeros = c.Least.Label == 0
	if f.Power == 2 {
		_, err = Gamma{}.Bind(c)
		return f, err
	}
	return f, checkEvents(c, "an amount")
}

// Fisher implements Distribution.
func (f Tweedie) Fisher() Family {
	f.Expected = true
	return f
}

// Dispersed implements Distribution.
func (Tweedie) Dispersed() bool { return true }

// LogLikelihood is NaN, as the density has no closed form.
func (Tweedie) LogLikelihood(Sums) float64 { return math.NaN() }

// Separates implements Separable.
func (f Tweedie) Separates() bool { return f.zeros }

// Explain implements Separable.
func (Tweedie) Explain(s *Separation) string { return Poisson{}.Explain(s) }
