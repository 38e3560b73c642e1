package sketchopt

import "github.com/sketchopt/sketchopt/internal/fit/inference"

// An Estimate is a coefficient with its uncertainty, if the model is right and the rows are
// independent. Options.Robust and Options.Clustered ask less.
type Estimate struct {
	Value float64
	// StandardError is NaN if the data does not determine the coefficient, or leaves no degrees of
	// freedom, or if its column's rows lie in one cluster. Result.Warnings then says so, and the methods return NaN.
	StandardError float64
	// DegreesOfFreedom are for Student's t distribution: the observations, as [Weighting]
	// counts them, less the rank and any intercept. With clusters they are one less than those. For logistic,
	// multinomial and Poisson fits they are +Inf, which is the normal distribution.
	DegreesOfFreedom float64
}

// Statistic returns the value over its standard error, which is called t or z.
func (e Estimate) Statistic() float64 { return e.Value / e.StandardError }

// PValue returns the chance of a statistic at least as far from zero, on either side, if the
// true coefficient is zero.
func (e Estimate) PValue() float64 { return inference.Tails(e.Statistic(), e.DegreesOfFreedom) }

// Interval returns the confidence interval at a level such as 0.95. Its ends are NaN unless
// the level is between 0 and 1.
func (e Estimate) Interval(level float64) (low, high float64) {
	half := inference.Critical(level, e.DegreesOfFreedom) * e.StandardError
	return e.Value - half, e.Value + half
}

// A Weighting is how standard errors read the weights. The fit is the same under either reading.
type Weighting struct {
	// Frequencies says that a row stood for as many observations as its weight. Otherwise the
	// weights were relative, and each row with a positive weight was one observation.
	Frequencies bool
	// Ambiguous says that the other reading may be the one that was meant: the weights are whole
	// numbers, and it gives other standard errors.
	Ambiguous bool
}

// Reading returns "relative" or "frequencies".
func (w Weighting) Reading() string {
	if w.Frequencies {
		return "frequencies"
	}
	return "relative"
}

// String returns the reading, and names the other if the weights are ambiguous.
func (w Weighting) String() string {
	switch {
	case !w.Ambiguous:
		return w.Reading()
	case w.Frequencies:
		return w.Reading() + "; if the weights are only relative, clear Options.Frequencies"
	}
	return w.Reading() + "; if the weights are frequencies, set Options.Frequencies"
}
