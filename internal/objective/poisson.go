package objective

import (
	"fmt"
	"math"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// Poisson is the family of counts. With the mean μ = exp(margin), its loss is μ − y − y·log(μ/y).
type Poisson struct {
	logLink
	zeros bool
}

// logLink is what the families whose mean is exp(margin) share.
type logLink struct{}

func (logLink) Curvature() Curvature        { return Smooth }
func (logLink) Mean(margin float64) float64 { return math.Exp(margin) }
func (logLink) Link(mean float64) float64   { return math.Log(mean) }

// Loss implements Family.
func (Poisson) Loss() Loss { return Poisson{} }

// Eval implements Loss.
func (Poisson) Eval(values, slopes, curvatures, margins, targets []float64) {
	simd.F64.Divergence(values, slopes, curvatures, margins, targets)
}

// Bind implements Likelihood.
func (Poisson) Bind(c *Census) (Likelihood, error) {
	return Poisson{zeros: c.Least.Label == 0}, checkEvents(c, "a count")
}

// checkEvents takes targets that are not negative, and not all zero.
func checkEvents(c *Census, target string) error {
	switch {
	case c.Least.Label < 0:
		return fault.Input("%s has %v, but %s must not be negative", c.Least.Place, c.Least.Label, target)
	case c.Greatest.Label == 0:
		return fault.Input("every row with weight has the target 0, so there is nothing to fit")
	}
	return nil
}

// Fisher implements Distribution.
func (f Poisson) Fisher() Family { return f }

// Dispersed implements Distribution.
func (Poisson) Dispersed() bool { return false }

// Saturated is NaN for a count that is not whole.
func (Poisson) Saturated(y, weight float64) float64 {
	const large = 1e4 // from here Stirling's series has every digit, and the difference has not
	switch {
	case y != math.Trunc(y):
		return math.NaN()
	case y == 0:
		return 0
	case y > large:
		return -weight * (math.Log(2*math.Pi*y)/2 + (1-1/(30*y*y))/(12*y))
	}
	return weight * (y*math.Log(y) - y - logFactorial(y))
}

func logFactorial(n float64) float64 {
	v, _ := math.Lgamma(n + 1)
	return v
}

// LogLikelihood implements Distribution.
func (Poisson) LogLikelihood(s Sums) float64 { return s.Saturated - s.Deviance/2 }

// Separates implements Separable.
func (f Poisson) Separates() bool { return f.zeros }

// Explain implements Separable.
func (Poisson) Explain(s *Separation) string {
	columns := s.Names.Columns(s.Columns...)
	rows := fmt.Sprintf("some rows that %s set apart", columns)
	switch {
	case s.Zeros:
		rows = fmt.Sprintf("the rows with 0 in %s, as a factor's reference level has", columns)
	case len(s.Columns) == 1:
		rows = "the rows of " + columns
	case s.Each:
		rows = "the rows of each of " + columns
	}
	return "with no penalty the coefficients grow without limit, since there are no events in " + rows + "; give a positive penalty λ, or merge or leave out such levels"
}
