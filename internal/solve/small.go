package solve

import (
	"context"
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/cholesky"
	"github.com/sketchopt/sketchopt/internal/kernel/gram"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/twofold"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/linalg"
)

// Small is PCG with a Gram matrix and precise gradients, for a problem so small that workers
// and a frame would cost more than its arithmetic. It takes no start and reports no progress,
// and leaves all but good, well-conditioned data to others with ErrUnsuited.
type Small struct{ Rows linalg.RowBlock }

// Solve runs the method.
func (m Small) Solve(ctx context.Context, p Problem, control Control) (*Solution, error) {
	const maxSteps, zero, exactObjective = 3, 1e-10, 1e-3
	d, a := p.Cols, view.Of(m.Rows.Features)
	space := scratch.Floats.Zeros((d+2)*(d+2) + 3*d + 1)
	defer scratch.Floats.Put(space)
	n, err := m.normalEquations(ctx, p, a, space)
	if err != nil {
		return nil, err
	}
	numbers := make([]twofold.Number, 2*d+3)
	x, sums := numbers[:d+1], numbers[d+1:]
	n.advance(x, n.mean[d])

	for step := 1; step <= min(maxSteps, control.MaxRounds); step++ {
		clear(sums)
		if err := (twofold.Residual{A: a, X: x, B: m.Rows.Targets, Weights: m.Rows.Weights, Unit: 1}).AddSums(ctx, 1, sums); err != nil {
			return nil, err
		}
		slope, objective := sums[d].Normal(), sums[d+1].High
		if !p.Intercept {
			slope = twofold.Number{}
		}
		for j := range d {
			n.descent[j] = -sums[j].Add(slope.Times(-n.mean[j])).Add(x[j].Times(p.Lambda)).Float()
			objective += p.Lambda * x[j].High * x[j].High
		}
		gain := n.advance(x, -slope.High/n.weight) + slope.High/n.weight*slope.High

		// Every coefficient is to be right, and the objective too.
		least := math.Inf(1)
		for j, spread := range n.spread {
			least = min(least, math.Abs(x[j].High)*spread)
		}
		if p.Intercept {
			least = min(least, math.Abs(x[d].High)*math.Sqrt(n.weight)*n.centredShare)
		}
		if math.Sqrt(gain)*n.contraction*n.condition <= stable*max(least, zero*n.targetNorm) &&
			math.Sqrt(gain) <= max(exactObjective*math.Sqrt(objective), unitRounding*n.targetNorm) {
			s := &Solution{
				X: make([]float64, d), Intercept: x[d].High, Objective: max(0, objective-gain), TargetNorm: n.targetNorm, Weight: n.weight,
				Rank: d, Condition: n.condition, Hessian: Gram, Rounds: step,
			}
			for j := range s.X {
				s.X[j] = x[j].High
			}
			return s, nil
		}
	}
	return nil, ErrUnsuited
}

// normalEquations are those of centred columns, in the caller's units.
type normalEquations struct {
	factor blas64.General
	// descent is minus the gradient, mean has the target's last, and spread is the root of
	// the Hessian's diagonal.
	descent, mean, spread []float64
	weight, targetNorm    float64
	// centredShare is the least share of a column's norm that centring leaves.
	condition, contraction, centredShare float64
}

// normalEquations returns them factored, and ready for the step from zero. Space is zeros
// for the Gram matrix and the three vectors.
func (m Small) normalEquations(ctx context.Context, p Problem, a *view.View, space []float64) (n normalEquations, err error) {
	const extreme, leastShare, leastSingularValue = 1e100, 1e-4, 1e-4
	d, order := p.Cols, p.Cols+2
	g := gramMatrix{General: blas64.General{Rows: order, Cols: order, Stride: order, Data: space[:order*order]}, cols: d}
	space = space[order*order:]
	n = normalEquations{descent: space[:d], spread: space[d : 2*d], mean: space[2*d:], centredShare: 1}

	rows := gram.Rows{A: a, Ones: true, B: view.Dense(simd.Rows[float64]{Rows: p.Rows, Cols: 1, Stride: 1, Data: m.Rows.Targets})}
	if weights := m.Rows.Weights; weights != nil {
		if !(floats.Min(weights) >= 0) || floats.HasNaN(weights) || check.FirstNonFinite(m.Rows.Targets) >= 0 {
			return n, ErrUnsuited
		}
		rows.Diagonal = func(dst []float64, first int) { copy(dst, weights[first:]) }
	}
	if err := rows.AddTo(ctx, simd.Rows[float64](g.General), false, 1); err != nil {
		return n, err
	}
	for j := range order {
		if v := g.at(j, j); !(v > 1/extreme && v < extreme) {
			return n, ErrUnsuited
		}
	}

	n.weight = g.at(d, d)
	targetSquares := g.at(d+1, d+1)
	for j := range d {
		n.spread[j] = math.Sqrt(g.at(j, j) + p.Lambda)
	}
	if p.Intercept {
		for j := range d + 1 {
			n.mean[j] = g.at(j, max(d, j+1)) / n.weight
		}
		g.centre()
		targetSquares -= n.weight * n.mean[d] * n.mean[d]
		if !(targetSquares > leastShare*g.at(d+1, d+1)) {
			return n, ErrUnsuited
		}
	}
	for j := range d {
		g.Data[j*(order+1)] += p.Lambda
		spread := math.Sqrt(g.at(j, j))
		n.descent[j], n.spread[j], n.centredShare = g.at(j, d+1), spread, min(n.centredShare, spread/n.spread[j])
	}
	n.factor, n.targetNorm = g.General, math.Sqrt(targetSquares)
	n.factor.Rows, n.factor.Cols = d, d
	if cholesky.Factor(ctx, 1, n.factor) != nil {
		return n, ErrUnsuited
	}
	least, greatest := cholesky.Extremes(n.factor, n.spread)
	if !(least*n.centredShare > leastSingularValue) {
		return n, ErrUnsuited
	}
	n.condition = max(1, greatest/least)
	n.contraction = 10 * unitRounding * (n.condition / n.centredShare) * (n.condition / n.centredShare)
	return n, nil
}

// advance takes the Newton step for the descent, in which the mean fitted value rises so
// much. It returns how far the coefficients' part lowers the objective.
func (n normalEquations) advance(x []twofold.Number, rise float64) (gain float64) {
	cholesky.SolveTransposed(n.factor, n.descent)
	gain = floats.Dot(n.descent, n.descent)
	cholesky.SolveUpper(n.factor, n.descent)
	for j, step := range n.descent {
		x[j], rise = x[j].Add(twofold.Number{High: step}).Normal(), rise-n.mean[j]*step
	}
	d := len(n.descent)
	x[d] = x[d].Add(twofold.Number{High: rise}).Normal()
	return gain
}
