package inference

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// From normalFreedom on, the normal distribution is nearer to Student's than rounding leaves
// the incomplete beta function.
const normalFreedom = 1e9

type distribution interface {
	CDF(x float64) float64
	Quantile(p float64) float64
}

func student(freedom float64) distribution {
	if freedom >= normalFreedom {
		return distuv.UnitNormal
	}
	return distuv.StudentsT{Sigma: 1, Nu: freedom}
}

// Tails returns the chance that |T| exceeds |t|, for Student's T. It works in the lower tail,
// where a tiny chance is never taken from 1.
func Tails(t, freedom float64) float64 {
	if math.IsNaN(t) || !(freedom > 0) {
		return math.NaN()
	}
	return 2 * student(freedom).CDF(-math.Abs(t))
}

// Critical returns the t that |T| stays under with the chance level.
func Critical(level, freedom float64) float64 {
	if !(level > 0 && level < 1 && freedom > 0) {
		return math.NaN()
	}
	return -student(freedom).Quantile((1 - level) / 2)
}
