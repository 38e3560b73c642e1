package objective

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
)

// A Loss is sketchopt.Loss, which has its contract. It may overwrite the margins and the targets, and
// travels to workers as JSON.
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

// ToMeans overwrites a matrix of margins with a family's means. The offsets may be nil.
func ToMeans(f Family, margins *mat.Dense, offsets []float64) error {
	rows, _ := margins.Dims()
	if offsets != nil && len(offsets) != rows {
		return fault.Input("A has %d rows but there are %d offsets", rows, len(offsets))
	}
	if err := check.Offsets(offsets, 0); err != nil {
		return err
	}
	joint, isJoint := f.(Joint)
	for i := range rows {
		row := margins.RawRowView(i)
		if offsets != nil {
			floats.AddConst(offsets[i], row)
		}
		if isJoint {
			joint.Means(row)
			continue
		}
		for k, margin := range row {
			row[k] = f.Mean(margin)
		}
		if check.FirstNonFinite(row) >= 0 {
			return fault.Input("the prediction for row %d (counting from 0) is too large for float64", i)
		}
	}
	return nil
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

// A Distribution is a Family whose loss is half its unit deviance. Its fits have standard errors.
type Distribution interface {
	Family
	// Fisher returns the family whose curvature is the mean of this one's over the targets.
	Fisher() Family
	// Dispersed reports whether the variance has a factor that must be estimated.
	Dispersed() bool
	// LogLikelihood returns that of a fit, at its best dispersion. It is NaN where there is none.
	LogLikelihood(Sums) float64
}

// A Density is a Distribution's Loss whose log-likelihood has a term for each row that no fit changes.
type Density interface {
	Saturated(target, weight float64) float64
}

// Sums are what a log-likelihood is made of.
type Sums struct {
	Deviance, Saturated float64
	// Rows counts those that have weight, and Weight adds them up.
	Rows, Weight float64
	// Frequencies says that the weights count rows.
	Frequencies bool
}

// A Likelihood is a Distribution that takes only some targets, and links their mean to the margin.
type Likelihood interface {
	Distribution
	// Link undoes Mean.
	Link(mean float64) float64
	// Bind checks the targets, and returns the family that is to be fitted to them.
	Bind(*Census) (Likelihood, error)
}

// A Separable is a Likelihood in which some rows' losses fall for ever. With no penalty it has no
// minimum if a plane separates those rows from the rest.
type Separable interface {
	Likelihood
	// Separates reports whether the bound family's targets have any such row.
	Separates() bool
	// Explain says what a separation means.
	Explain(*Separation) string
}

// A Classifier is a Separable whose targets may be labels. Its methods are for the bound family.
type Classifier interface {
	Separable
	// Classes returns the labels in rising order, or nil if the targets are not labels.
	Classes() []float64
	// SeparatedBelow returns a total loss that only separated classes go under, or zero.
	SeparatedBelow() float64
}

// A Joint is a Classifier with a margin for each class, which its loss takes together. Adding a number
// to them all changes nothing. The bound family's Loss is a [JointLoss].
type Joint interface {
	Classifier
	// Means overwrites one row's margins with its classes' probabilities.
	Means(margins []float64)
	// Null returns the best intercepts, which add up to zero, and the deviance there. If none are to be
	// fitted, they are zeros.
	Null(intercept bool) (intercepts []float64, deviance float64)
}

// A JointLoss has several margins for each target, and as many slopes. In the place of curvatures it
// gives the probabilities p, as a row's Hessian is diag(p) − ppᵀ.
type JointLoss interface {
	Loss
	Margins() int
}

// MarginsOf returns how many a loss has for each row.
func MarginsOf(loss Loss) int {
	if joint, ok := loss.(JointLoss); ok {
		return joint.Margins()
	}
	return 1
}

// ClassesOf returns a bound family's labels, if it has any.
func ClassesOf(f Family) []float64 {
	if classifier, ok := f.(Classifier); ok {
		return classifier.Classes()
	}
	return nil
}

// MaySeparate reports whether a bound family may have no minimum, if there is no penalty.
func MaySeparate(f Family) bool {
	separable, ok := f.(Separable)
	return ok && separable.Separates()
}

// indicator takes no branch, which random targets would mislead.
func indicator(holds bool) float64 {
	var bit int
	if holds {
		bit = 1
	}
	return float64(bit)
}

// Own returns the family of a caller's own loss.
func Own(loss Loss) Family { return own{loss} }

type own struct{ loss Loss }

func (f own) Loss() Loss                { return f.loss }
func (own) Curvature() Curvature        { return Kinked }
func (own) Mean(margin float64) float64 { return margin }
