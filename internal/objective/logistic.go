package objective

import (
	"errors"
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// Logistic is the family of logistic regression. Its loss is log(1 + exp(margin)) − y·margin, less the
// least that this can be. For labels, y is 1 if the target is Positive and else 0. A share is y itself.
type Logistic struct {
	Reading  Reading
	Positive float64
	census   *Census
}

// A Reading says what a logistic regression's targets are.
type Reading int

// Binding turns LabelsOrShares into one of the others.
const (
	LabelsOrShares Reading = iota
	Labels
	Shares
)

// Loss implements Family.
func (f Logistic) Loss() Loss { return Logistic{Reading: f.Reading, Positive: f.Positive} }

// Curvature implements Family.
func (Logistic) Curvature() Curvature { return Smooth }

// Mean implements Family.
func (Logistic) Mean(margin float64) float64 { return 1 / (1 + math.Exp(-margin)) }

// Link implements Likelihood. For labels, whose mean is no probability, it goes by the classes' weights.
func (f Logistic) Link(mean float64) float64 {
	if f.Reading == Shares {
		return math.Log(mean / (1 - mean))
	}
	classes := f.census.Sorted()
	return math.Log(classes[1].Weight) - math.Log(classes[0].Weight)
}

// Eval implements Loss.
func (f Logistic) Eval(values, slopes, curvatures, margins, targets []float64) {
	if f.Reading != Shares {
		simd.F64.CrossEntropy(values, slopes, curvatures, margins, targets, f.Positive, 0)
		return
	}
	simd.F64.CrossEntropy(values, slopes, curvatures, margins, targets, 1, 1)
	subtractEntropies(values, targets, margins)
}

// subtractEntropies overwrites the shares and the spare space.
func subtractEntropies(values, shares, spare []float64) {
	for range 2 {
		for i, y := range shares {
			spare[i] = y + indicator(y == 0)
		}
		simd.F64.Log(spare, spare)
		for i, y := range shares {
			values[i], shares[i] = values[i]+y*spare[i], 1-y
		}
	}
}

// ErrLabelsOrShares ends the error for two values that could be either.
var ErrLabelsOrShares = errors.New("say which in a LogisticProblem")

// Bind takes the larger of two labels as the positive one.
func (f Logistic) Bind(c *Census) (Likelihood, error) {
	classes, outside := c.Classes, c.Least
	if c.Greatest.Label > 1 {
		outside = c.Greatest
	}
	within := outside.Label >= 0 && outside.Label <= 1
	fraction := slices.ContainsFunc(classes, func(class Class) bool { return class.Label > 0 && class.Label < 1 })
	switch guessed := f.Reading == LabelsOrShares; {
	case guessed && within && fraction && len(classes) == 2:
		return nil, fault.Input("the targets are only %v and %v, which may be two labels or shares: %w", c.Least.Label, c.Greatest.Label, ErrLabelsOrShares)
	case f.Reading == Shares && !within || guessed && fraction && len(classes) > 2 && !within:
		return nil, fault.Input("shares must be from 0 to 1, but %s has %v; labels of more than two classes need the multinomial model", outside.Place, outside.Label)
	case f.Reading == Shares && !fraction && len(classes) == 1:
		return nil, fault.Input("every row with weight has the share %v, so there is nothing to fit", classes[0].Label)
	case f.Reading == Shares || guessed && fraction && within:
		return Logistic{Reading: Shares, census: c}, nil
	case len(classes) == 1:
		return nil, errOneClass(classes[0])
	case len(classes) > 2:
		return nil, fault.Input("the labels must be of two classes, but after %v and %v, %s has %v: mend it, or fit the multinomial model",
			classes[0].Label, classes[1].Label, classes[2].Place, classes[2].Label)
	}
	return Logistic{Reading: Labels, Positive: c.Greatest.Label, census: c}, nil
}

func errOneClass(only Class) error {
	return fault.Input("the labels must be of two classes, but every row with weight has %v: add rows of the other class", only.Label)
}

// Fisher implements Distribution.
func (f Logistic) Fisher() Family { return f }

// Dispersed implements Distribution.
func (Logistic) Dispersed() bool { return false }

// Saturated takes a share's weight for its number of trials, and is NaN unless its successes are whole too.
func (f Logistic) Saturated(share, trials float64) float64 {
	if f.Reading != Shares || share == 0 || share == 1 {
		return 0
	}
	const rounding = 1e-3 // as shares are often saved with few digits
	successes := math.Round(share * trials)
	if trials != math.Trunc(trials) || math.Abs(share*trials-successes) > rounding*max(1, math.Sqrt(trials)) {
		return math.NaN()
	}
	failures := trials - successes
	return logFactorial(trials) - logFactorial(successes) - logFactorial(failures) + trials*(share*math.Log(share)+(1-share)*math.Log1p(-share))
}

// LogLikelihood implements Distribution.
func (Logistic) LogLikelihood(s Sums) float64 { return s.Saturated - s.Deviance/2 }

// Separates implements Separable.
func (f Logistic) Separates() bool {
	return f.Reading != Shares || f.census.Least.Label == 0 || f.census.Greatest.Label == 1
}

// Explain implements Separable.
func (Logistic) Explain(s *Separation) string { return s.ofClasses("only one class has") }

// Classes implements Classifier.
func (f Logistic) Classes() []float64 {
	if f.Reading == Shares {
		return nil
	}
	return []float64{f.census.Least.Label, f.Positive}
}

// SeparatedBelow implements Classifier.
func (f Logistic) SeparatedBelow() float64 {
	if f.Reading == Shares || f.census.HasOffsets() {
		return 0
	}
	return f.census.halfAMiss()
}
