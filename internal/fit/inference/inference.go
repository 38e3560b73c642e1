// Package inference finds the standard errors of a fit with no penalty, and has the
// distribution of an estimate over its error.
package inference

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/solve"
)

// cutoff is the singular value under which columns are dependent, as it is for the solvers.
const cutoff = qr.RankCutoff

// Errors are the standard errors of a fit.
type Errors struct {
	// Values has one for each column, and then the intercept's if it was fitted.
	Values []float64
	// Freedom is the residual's degrees of freedom, or +Inf if the loss needs no variance.
	Freedom  float64
	Warnings []string
}

// StandardErrors returns the roots of the diagonal of σ²H⁻¹, for the Hessian H at a solution.
// For the squared loss σ² is the residual's variance. Any other is a negative log-likelihood,
// and σ is 1. The rows stand for that many observations.
func StandardErrors(ctx context.Context, p solve.Problem, s solve.Solution, observations float64) (Errors, error) {
	minimum, err := solve.Measure(ctx, p, s)
	if err != nil {
		return Errors{}, err
	}
	intercepts := 0
	if p.Intercept {
		intercepts = 1
	}
	freedom := func(rank int) float64 {
		if !p.Quadratic {
			return math.Inf(1)
		}
		return observations - float64(rank+intercepts)
	}
	// Less may be no more than the rounding of the weights.
	const leastFreedom = 0.5

	// The solver's rank, if it found one, spares a wide problem the Hessian.
	e := Errors{Values: slices.Repeat([]float64{math.NaN()}, p.Cols+intercepts)}
	root := solve.Root{}
	root.Rank = s.Rank
	if freedom(root.Rank) >= leastFreedom {
		root, err = minimum.Root(ctx, cutoff)
		if err != nil {
			return Errors{}, err
		}
	}
	if freedom(root.Rank) < leastFreedom {
		e.Warnings = []string{fmt.Sprintf("there are no standard errors: %.6g observations leave no degrees of freedom after %d coefficients",
			observations, root.Rank+intercepts)}
		return e, nil
	}

	if err := unitErrors(ctx, p.Threads, e.Values, root); err != nil {
		return Errors{}, err
	}
	e.Freedom = freedom(root.Rank)
	if p.Quadratic {
		floats.Scale(minimum.Residual/math.Sqrt(e.Freedom), e.Values)
	}
	e.Warnings = markUndetermined(p, e.Values, s.Dependent)
	return e, nil
}

// markUndetermined sets the errors of dependent columns to NaN, since a column far smaller than
// the others of its dependence does not show in a factor. It names all that have no error.
func markUndetermined(p solve.Problem, errors []float64, dependent []int) (warnings []string) {
	var lost []int
	for j, v := range errors {
		if _, found := slices.BinarySearch(dependent, j); found || math.IsNaN(v) {
			errors[j], lost = math.NaN(), append(lost, j)
		}
	}
	if lost == nil {
		return nil
	}
	return []string{"there is no standard error for " + p.NameTerms(lost) + ", which the data does not determine: drop a column of each dependence"}
}

// unitErrors sets dst to the errors for σ = 1. The intercept is that of the centred columns,
// less the means times the coefficients, and those two parts are independent.
func unitErrors(ctx context.Context, threads int, dst []float64, root solve.Root) error {
	const perTask = 64
	d := len(root.Columns)
	if len(dst) > d {
		means := make([]float64, d)
		for k, j := range root.Columns {
			means[k] = root.Means[j]
		}
		dst[d] = deviation(root, means, 1/math.Sqrt(root.Curvature))
	}
	return parallel.For(ctx, threads, parallel.Chunks(d, perTask), func(task int) error {
		v := make([]float64, d)
		for k := task * perTask; k < min(d, (task+1)*perTask) && ctx.Err() == nil; k++ {
			clear(v)
			v[k] = 1
			j := root.Columns[k]
			dst[j] = root.Units[j] * deviation(root, v, 0)
		}
		return ctx.Err()
	})
}

// deviation returns that of v·x plus an independent term with the deviation other. It solves
// Rᵀy = v in place, as ‖y‖ is the deviation of v·x. If there is no such y, then v·x changes
// along the null space, and the result is NaN.
func deviation(root solve.Root, v []float64, other float64) float64 {
	for i := range root.Rank {
		if row := root.R.Row(i); v[i] != 0 {
			v[i] /= row[i]
			floats.AddScaled(v[i+1:], -v[i], row[i+1:])
		}
	}
	sd := math.Hypot(floats.Norm(v[:root.Rank], 2), other)
	if floats.Norm(v[root.Rank:], math.Inf(1)) > cutoff*sd {
		return math.NaN()
	}
	return sd
}
