package engine

import (
	"context"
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
	if g.Ratio > 0 && top > 1e-100 && !(bottom > 1e-290) {
		return nil, fault.Input("the least λ is to be %g times the greatest, which is beyond the range of float64", g.Ratio)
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
	tops, typicals := make([]float64, t.rows.Targets), make([]float64, t.rows.Targets)
	err = t.rows.Together(ctx, design.Company{Tasks: len(tops), Width: t.width(0)}, func(ctx context.Context, k int, d *design.Design) error {
		o := smooth.New(d.As(t.tracks[k].rows), objective.Ridge{})
		at, err := emptyFit(ctx, o)
		switch {
		case err != nil:
		case t.unit.L1 == 0:
			tops[k], typicals[k] = curvatures(o, at)
		default:
			const leastRatio = 1e-3 // as in glmnet
			top, typical := entries(o, at)
			tops[k], typicals[k] = top/max(t.unit.L1, leastRatio), typical/max(t.unit.L1, leastRatio)
		}
		return err
	})
	if slices.Max(tops) == 0 { // any λ gives zeros
		return 1, 1, err
	}
	return slices.Max(tops), slices.Max(typicals), err
}

// emptyFit returns a point with no coefficients, and the best intercept. For a built-in loss that
// is the frame's origin.
func emptyFit(ctx context.Context, o *smooth.Objective) (at design.Point, err error) {
	if err := o.Standardize(ctx); err != nil {
		return at, err
	}
	x := make([]float64, o.Size())
	if o.Kinked && o.Intercept {
		control := solver.Control{Tol: usualTol, MaxRounds: solver.UsualRounds}
		s, err := solver.Coordinate{}.Solve(ctx, &o.Design, objective.Lasso{Lambda: math.MaxFloat64}, control)
		if s == nil { // or else it is near enough
			return at, err
		}
		x = o.ToFrame(s.Coef)
	}
	at, err = o.Design.Evaluate(ctx, x, false)
	if err == nil && !at.Usable() {
		err = solver.ErrBadStart
	}
	return at, err
}

// entries returns the L1 penalty at which the first column enters, and one that is typical of the rest. That
// is the same, unless some columns are so much larger than others that a usual grid would end before those
// had a chance. A tall fit gives the smallest its chance. A wide one cannot, so it only overlooks a few giants.
func entries(o *smooth.Objective, at design.Point) (top, typical float64) {
	// The margin is over the rounding of a slope.
	const margin, tallSlack, wideSlack, fewGiants, leastShare = 1 + 1e-9, 100, 10, 10, 1e-12
	var sizes []float64
	var best, bestSize float64
	for j, norm := range o.Norms[:o.Cols] {
		if norm <= qr.RankCutoff {
			continue
		}
		size, pull := norm/o.Scale[j], 0.0
		for e := j; e < len(at.Gradient); e += o.Cols + 1 {
			pull = max(pull, math.Abs(at.Gradient[e])/norm)
		}
		sizes = append(sizes, size)
		if pull > qr.RankCutoff*math.Sqrt(at.SquaredSlope) {
			top = max(top, margin*pull*size/o.Scale[o.Cols])
		}
		if pull > best {
			best, bestSize = pull, size
		}
	}
	if top == 0 {
		return 0, 0
	}
	slices.Sort(sizes)
	size := tallSlack * sizes[0]
	if o.Rows < o.Cols {
		size = wideSlack * min(bestSize, sizes[max(0, len(sizes)-1-max(fewGiants, len(sizes)/100))])
	}
	return top, min(top, max(best*size/o.Scale[o.Cols], leastShare*top))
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
