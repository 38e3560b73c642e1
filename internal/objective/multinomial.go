package objective

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// Multinomial is the family of labels of any number of classes, each with a margin. Its loss is
// log Σₖ exp(marginₖ), less the margin of the target's class.
type Multinomial struct {
	// Its Mean is a number in proportion to a class's probability.
	logLink
	// Labels rise.
	Labels []float64
	census *Census
}

// Loss implements Family.
func (f Multinomial) Loss() Loss { return Multinomial{Labels: f.Labels} }

// Means implements Joint.
func (Multinomial) Means(margins []float64) {
	floats.AddConst(-slices.Max(margins), margins)
	simd.F64.Exp(margins, margins)
	floats.Scale(1/floats.Sum(margins), margins)
}

// Margins implements JointLoss.
func (f Multinomial) Margins() int { return len(f.Labels) }

// Eval implements JointLoss. It adds up the other classes apart from the target's, so that a small loss keeps its digits.
func (f Multinomial) Eval(values, slopes, probabilities, margins, targets []float64) {
	n := len(f.Labels)
	for row := range slices.Chunk(margins, n) {
		greatest := slices.Max(row)
		for k := range row {
			row[k] -= greatest
		}
	}
	simd.F64.Exp(probabilities, margins)
	for i, target := range targets {
		p, slope := probabilities[i*n:][:n], slopes[i*n:][:n]
		class, known := f.class(target)
		own, others := p[class], 0.0
		p[class] = 0
		for _, v := range p {
			others += v
		}
		p[class], values[i] = own, math.Log1p(others+(own-1))-margins[i*n+class]
		share := 1 / (own + others)
		for k, v := range p {
			p[k], slope[k] = v*share, v*share
		}
		slope[class] = -others * share
		if !known {
			values[i] = math.Inf(1)
		}
	}
}

func (f Multinomial) class(label float64) (k int, known bool) {
	if k := int(label - f.Labels[0]); uint(k) < uint(len(f.Labels)) && f.Labels[k] == label {
		return k, true
	}
	k, known = slices.BinarySearch(f.Labels, label)
	return min(k, len(f.Labels)-1), known
}

// Bind implements Likelihood.
func (Multinomial) Bind(c *Census) (Likelihood, error) {
	switch {
	case c.HasOffsets():
		return nil, fault.Input("offsets do not apply to the multinomial model, where they would move every class alike")
	case len(c.Classes) == 1:
		return nil, errOneClass(c.Classes[0])
	case len(c.Classes) > MostClasses:
		return nil, fault.Input("the targets have more than %d values, which is the limit of classes: if they are amounts or counts, fit another model", MostClasses)
	}
	f := Multinomial{census: c}
	for _, class := range c.Sorted() {
		f.Labels = append(f.Labels, class.Label)
	}
	return f, nil
}

// Null implements Joint.
func (f Multinomial) Null(intercept bool) (intercepts []float64, deviance float64) {
	intercepts = make([]float64, len(f.Labels))
	if !intercept {
		return intercepts, 2 * f.census.Weight * math.Log(float64(len(f.Labels)))
	}
	for k, class := range f.census.Sorted() {
		intercepts[k] = f.Link(class.Weight / f.census.Weight)
		deviance -= 2 * class.Weight * intercepts[k]
	}
	floats.AddConst(-floats.Sum(intercepts)/float64(len(intercepts)), intercepts)
	return intercepts, deviance
}

// Fisher implements Distribution.
func (f Multinomial) Fisher() Family { return f }

// Dispersed implements Distribution.
func (Multinomial) Dispersed() bool { return false }

// LogLikelihood implements Distribution.
func (Multinomial) LogLikelihood(s Sums) float64 { return -s.Deviance / 2 }

// Separates implements Separable.
func (Multinomial) Separates() bool { return true }

// Explain implements Separable.
func (Multinomial) Explain(s *Separation) string { return s.ofClasses("some class has no") }

// Classes implements Classifier.
func (f Multinomial) Classes() []float64 { return f.Labels }

// SeparatedBelow implements Classifier.
func (f Multinomial) SeparatedBelow() float64 { return f.census.halfAMiss() }
