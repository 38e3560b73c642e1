package objective

import (
	"math"

	"github.com/sketchopt/sketchopt/internal/base/fault"
)

// Logistic is the family of logistic regression. Its loss is log(1 + exp(−y·margin)), where y is 1
// if the target is Positive, and else −1.
type Logistic struct {
	Positive float64
	census   *Census
}

// Loss implements Family.
func (f Logistic) Loss() Loss { return Logistic{Positive: f.Positive} }

// Curvature implements Family.
func (Logistic) Curvature() Curvature { return Smooth }

// Mean implements Family.
func (Logistic) Mean(margin float64) float64 { return 1 / (1 + math.Exp(-margin)) }

// Eval implements Loss.
func (f Logistic) Eval(values, slopes, curvatures, margins, targets []float64) {
	for i, margin := range margins {
		y := -1.0
		if targets[i] == f.Positive {
			y = 1
		}
		// The odds of the less likely class neither overflow nor cancel.
		odds := math.Exp(-math.Abs(margin))
		likely := 1 / (1 + odds)
		miss := odds * likely
		if y*margin < 0 {
			miss = likely
		}
		values[i], slopes[i], curvatures[i] = math.Log1p(odds)+max(0, -y*margin), -y*miss, odds*likely*likely
	}
}

// Bind takes the larger of two labels as the positive one.
func (Logistic) Bind(census *Census) (Likelihood, error) {
	classes := census.Classes
	switch len(classes) {
	case 0:
		return nil, fault.Input("every weight is zero")
	case 1:
		return nil, fault.Input("the labels must be of two classes, but every row with weight has %v: add rows of the other class", classes[0].Label)
	case 2:
		return Logistic{Positive: max(classes[0].Label, classes[1].Label), census: census}, nil
	}
	return nil, fault.Input("the labels must be of two classes, but after %v and %v, %s has %v: "+
		"recode them as two values, or fit each class against the rest", classes[0].Label, classes[1].Label, classes[2].Place, classes[2].Label)
}

// NullDeviance implements Likelihood.
func (f Logistic) NullDeviance(intercept bool) float64 {
	a, b := f.census.Classes[0].Weight, f.census.Classes[1].Weight
	if !intercept {
		return 2 * math.Ln2 * (a + b)
	}
	return 2 * (a*math.Log1p(b/a) + b*math.Log1p(a/b))
}

// Labels implements Classifier.
func (f Logistic) Labels() [2]float64 {
	return [2]float64{min(f.census.Classes[0].Label, f.census.Classes[1].Label), f.Positive}
}

// SeparatedBelow is half of what one row on the wrong side would cost.
func (f Logistic) SeparatedBelow() float64 { return f.census.LeastWeight * math.Ln2 / 2 }
