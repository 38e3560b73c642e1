package engine

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/fit/solver"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// A Grid is a sketchopt.Grid that has passed its checks.
type Grid struct {
	Lambdas                      []float64
	Count                        int
	Ratio                        float64
	Folds                        int
	GivenFolds, OneStandardError bool
}

// lambdas returns the grid's, falling.
func (t *trip) lambdas(ctx context.Context) ([]float64, error) {
	const count, tall, wide = 100, 1e-4, 1e-2
	g := t.grid
	if g.Lambdas != nil {
		lambdas := slices.Compact(slices.Sorted(slices.Values(g.Lambdas)))
		if lambdas[0] == 0 && t.unit.L1 > 0 {
			return nil, fault.Input("the grid has λ = 0, but a penalty with an L1 part must be positive")
		}
		slices.Reverse(lambdas)
		return lambdas, nil
	}
	top, typical, err := t.scales(ctx)
	if err != nil {
		return nil, err
	}
	bottom := top * g.Ratio
	switch {
	case g.Ratio > 0:
	case t.rows.Rows < t.rows.Cols:
		bottom = typical * wide
	default:
		bottom = typical * tall
	}
	if !(bottom > 1e-290 && check.Finite(1e10*top)) {
		return nil, fault.Input("the penalties that suit these columns are beyond the range of float64: rescale them, or standardise")
	}
	if g.Count == 0 {
		g.Count = count
	}
	lambdas := floats.LogSpan(make([]float64, g.Count), top, bottom)
	lambdas[0], lambdas[g.Count-1] = top, bottom
	return lambdas, nil
}

// scales returns a λ at which the coefficients are zero or small, and the one of which the least is to be a share.
func (t *trip) scales(ctx context.Context) (top, typical float64, err error) {
	// As in glmnet, an L1 part counts as at least this much. The margin is over the rounding of a slope.
	const leastRatio, margin = 1e-3, 1 + 1e-9
	tops, typicals := make([]float64, t.rows.Targets), make([]float64, t.rows.Targets)
	err = t.rows.Together(ctx, design.Company{Tasks: len(tops), Width: t.width(0)}, func(ctx context.Context, k int, d *design.Design) error {
		o := smooth.New(d.As(t.tracks[k].rows), objective.Ridge{})
		if err := o.Standardize(ctx); err != nil {
			return err
		}
		at, err := o.Design.Evaluate(ctx, make([]float64, o.Cols+1), false)
		switch {
		case err != nil:
			return err
		case !at.Usable():
			return solver.ErrBadStart
		case t.unit.L1 == 0:
			tops[k], typicals[k] = curvatures(o, at)
			return nil
		}
		for j, slope := range at.Gradient[:o.Cols] { // the columns are centred, so the intercept changes no slope
			if math.Abs(slope) > qr.RankCutoff*o.Norms[j]*math.Sqrt(at.SquaredSlope) && o.Norms[j] > qr.RankCutoff {
				tops[k] = max(tops[k], margin*math.Abs(slope)/o.Scale[j]/o.Scale[o.Cols]/max(t.unit.L1, leastRatio))
			}
		}
		typicals[k] = tops[k]
		return nil
	})
	if slices.Max(tops) == 0 { // any λ gives zeros
		return 1, 1, err
	}
	return slices.Max(tops), slices.Max(typicals), err
}

// curvatures returns the sum of the Hessian's diagonal, and its geometric mean where it is not zero.
func curvatures(o *smooth.Objective, at design.Point) (trace, typical float64) {
	var logs, count float64
	for j, norm := range o.Norms[:o.Cols] {
		if norm > qr.RankCutoff {
			square := max(o.MeanCurvature(at)*(norm/o.Scale[j])*(norm/o.Scale[j]), math.SmallestNonzeroFloat64)
			trace, logs, count = trace+square, logs+math.Log(square), count+1
		}
	}
	return trace, math.Exp(logs / max(count, 1))
}

// choose finds each point's loss from its folds', and returns the point whose loss is least. Of equals, it takes the first.
func (t *trip) choose() (least int) {
	weight, unit := floats.Sum(t.weights), math.Inf(1)
	for _, loss := range t.Points[0].heldOut[t.rows.Targets:] {
		if loss.Sum != 0 {
			unit = min(unit, loss.Unit)
		}
	}
	if math.IsInf(unit, 1) {
		unit = 1
	}
	for k := range t.Points {
		p := &t.Points[k]
		means := make([]float64, t.Folds)
		for track, loss := range p.heldOut[t.rows.Targets:] {
			if fold := track / t.rows.Targets; loss.Sum != 0 {
				means[fold] += 2 * loss.In(unit) / t.weights[fold]
			}
		}
		p.score = floats.Dot(means, t.weights) / weight
		for fold, mean := range means {
			means[fold] = (mean - p.score) * math.Sqrt(t.weights[fold]/weight/float64(t.Folds-1))
		}
		p.scoreError = floats.Norm(means, 2)
		p.Loss, p.StandardError = p.score/unit/unit, p.scoreError/unit/unit
		if p.score < t.Points[least].score || math.IsNaN(t.Points[least].score) {
			least = k
		}
	}
	return least
}

// mostDecades is how far a grid may grow.
const mostDecades = 4

// beyond returns a decade of penalties past the end that a point is at, falling, or nil if there is no
// use in any. Past the top, an L1 part leaves every coefficient zero.
func (t *trip) beyond(point int) []float64 {
	last := len(t.Points) - 1
	step := t.Points[0].Lambda / t.Points[1].Lambda
	count := int(min(max(1, math.Round(math.Ln10/math.Log(step))), float64(len(t.Points))))
	step = min(10, math.Pow(10, 1/float64(count)))
	from := t.Points[last].Lambda
	switch {
	case point == 0 && !t.isEmpty(0):
		from = t.Points[0].Lambda * 10 * step
	case point != last:
		return nil
	}
	lambdas := make([]float64, count)
	for k := range lambdas {
		lambdas[k] = from / math.Pow(step, float64(k+1))
	}
	return lambdas
}

func (t *trip) isEmpty(point int) bool {
	return !slices.ContainsFunc(t.Points[point].Fits, func(f SparseFit) bool { return len(f.Columns) > 0 })
}

// warnOfEnd says if the least loss is at an end of the grid.
func (t *trip) warnOfEnd(point int) {
	const still = "the held-out loss is least at the %s λ, %.4g, %s"
	advice := "though the grid has grown by four decades"
	if t.grid.Lambdas != nil {
		advice = "so one beyond those given may be better"
	}
	switch lambda := t.Points[point].Lambda; {
	case len(t.Points) == 1:
	case point == 0 && t.isEmpty(0):
		t.Warnings = append(t.Warnings, fmt.Sprintf(still, "greatest", lambda, "where every coefficient is zero: no feature helps"))
	case point == 0:
		t.Warnings = append(t.Warnings, fmt.Sprintf(still, "greatest", lambda, advice))
	case point == len(t.Points)-1 && lambda > 0:
		t.Warnings = append(t.Warnings, fmt.Sprintf(still, "least", lambda, advice))
	}
}
