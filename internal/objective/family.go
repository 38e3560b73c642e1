package objective

// A Loss is sketchopt.Loss, which has its contract. It travels to workers as JSON.
type Loss interface {
	Eval(values, slopes, curvatures, margins, targets []float64)
}

// A Family is a loss, with what solvers and predictions need to know about it.
type Family interface {
	Loss() Loss
	Curvature() Curvature
	// Mean returns the target's expected value at a margin.
	Mean(margin float64) float64
}

// Means overwrites margins with a family's means at them, and returns them.
func Means(f Family, margins []float64) []float64 {
	for i, margin := range margins {
		margins[i] = f.Mean(margin)
	}
	return margins
}

// Curvature says how a loss's second derivative changes with the margin.
type Curvature int

const (
	// Smooth curvature is continuous.
	Smooth Curvature = iota
	// Constant curvature is 1. Only the squared loss has it.
	Constant
	// Kinked curvature may jump, so an old Hessian and a short Newton step prove nothing.
	Kinked
)

// A Likelihood is a Family whose loss is half the unit deviance, with a dispersion of 1. Its fits
// have a deviance and standard errors.
type Likelihood interface {
	Family
	// Bind checks the targets, and returns the family that is to be fitted to them.
	Bind(*Census) (Likelihood, error)
	// NullDeviance returns the bound family's deviance at x = 0, with or without the best intercept.
	NullDeviance(intercept bool) float64
}

// A Classifier is a Likelihood of two classes. With no penalty it has no minimum if a plane
// separates them. Its methods are for the bound family.
type Classifier interface {
	Likelihood
	// Labels returns the negative class's, and then the positive's.
	Labels() [2]float64
	// SeparatedBelow returns a total loss that only separated classes go under.
	SeparatedBelow() float64
}

// Own returns the family of a caller's own loss.
func Own(loss Loss) Family { return own{loss} }

type own struct{ loss Loss }

func (f own) Loss() Loss                { return f.loss }
func (own) Curvature() Curvature        { return Kinked }
func (own) Mean(margin float64) float64 { return margin }
