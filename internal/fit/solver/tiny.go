package solver

import (
	"context"
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/cholesky"
	"github.com/sketchopt/sketchopt/internal/kernel/gram"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/twofold"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/objective"
	"github.com/sketchopt/sketchopt/linalg"
)

// Tiny is [Refine] with a Gram matrix and precise gradients, for rows in memory that are so few that
// workers and a frame would cost more than the arithmetic. It takes no start and reports no progress,
// and is unsuited to all but good, well-conditioned data.
type Tiny struct{}

func (Tiny) String() string { return "tiny" }

// Solve implements Solver.
func (Tiny) Solve(ctx context.Context, rows *design.Design, penalty objective.Penalty, control Control) (*Solution, error) {
	const maxSteps, zero, exactObjective = 3, 1e-10, 1e-3
	block, err := rows.Block(ctx)
	if err != nil {
		return nil, err
	}
	d, a, lambda := rows.Cols, view.Of(block.Features), penalty.(objective.Ridge).Lambda
	space := scratch.Floats.Zeros((d+2)*(d+2) + 3*d + 1)
	defer scratch.Floats.Put(space)
	n, err := newNormalEquations(ctx, block, a, lambda, rows.Intercept, space)
	if err != nil {
		return nil, err
	}
	numbers := make([]twofold.Number, 2*d+3)
	x, sums := numbers[:d+1], numbers[d+1:]
	n.advance(x, n.mean[d])

	for step := 1; step <= min(maxSteps, control.MaxRounds); step++ {
		clear(sums)
		if err := (twofold.Residual{A: a, X: x, B: block.Targets, Weights: block.Weights, Unit: 1}).AddSums(ctx, 1, sums); err != nil {
			return nil, err
		}
		slope, squares := sums[d].Normal(), sums[d+1].High
		if !rows.Intercept {
			slope = twofold.Number{}
		}
		for j := range d {
			n.descent[j] = -sums[j].Add(slope.Times(-n.mean[j])).Add(x[j].Times(lambda)).Float()
			squares += lambda * x[j].High * x[j].High
		}
		gain := n.advance(x, -slope.High/n.weight) + slope.High/n.weight*slope.High

		// Every coefficient is to be right, and the objective too.
		least := math.Inf(1)
		for j, spread := range n.spread {
			least = min(least, math.Abs(x[j].High)*spread)
		}
		if rows.Intercept {
			least = min(least, math.Abs(x[d].High)*math.Sqrt(n.weight)*n.centredShare)
		}
		if math.Sqrt(gain)*n.contraction*n.condition <= stable*max(least, zero*n.targetNorm) &&
			math.Sqrt(gain) <= max(exactObjective*math.Sqrt(squares), smooth.UnitRounding*n.targetNorm) {
			s := &Solution{
				Coef: design.Coef{X: make([]float64, d), Intercept: x[d].High}, Objective: max(0, squares-gain) / 2, TargetNorm: n.targetNorm, Weight: n.weight,
				Rank: d, Condition: n.condition, Preconditioner: precond.Gram{}, Rounds: step,
			}
			for j := range s.X {
				s.X[j] = x[j].High
			}
			return s, nil
		}
	}
	return nil, fault.ErrUnsuited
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

// newNormalEquations returns them factored, and ready for the step from zero. Space is zeros
// for the Gram matrix and the three vectors.
func newNormalEquations(ctx context.Context, block linalg.RowBlock, a *view.View, lambda float64, intercept bool, space []float64) (n normalEquations, err error) {
	const extreme, leastShare, leastSingularValue = 1e100, 1e-4, 1e-4
	count, d := a.Dims()
	order := d + 2
	g := design.Gram{General: blas64.General{Rows: order, Cols: order, Stride: order, Data: space[:order*order]}, Width: d}
	space = space[order*order:]
	n = normalEquations{descent: space[:d], spread: space[d : 2*d], mean: space[2*d:], centredShare: 1}

	rows := gram.Rows{A: a, Ones: true, B: view.Dense(simd.Rows[float64]{Rows: count, Cols: 1, Stride: 1, Data: block.Targets})}
	if weights := block.Weights; weights != nil {
		if !(floats.Min(weights) >= 0) || floats.HasNaN(weights) || check.FirstNonFinite(block.Targets) >= 0 {
			return n, fault.ErrUnsuited
		}
		rows.Diagonal = func(dst []float64, first int) { copy(dst, weights[first:]) }
	}
	if err := rows.AddTo(ctx, simd.Rows[float64](g.General), false, 1); err != nil {
		return n, err
	}
	for j := range order {
		if v := g.At(j, j); !(v > 1/extreme && v < extreme) {
			return n, fault.ErrUnsuited
		}
	}

	n.weight = g.At(d, d)
	targetSquares := g.At(d+1, d+1)
	for j := range d {
		n.spread[j] = math.Sqrt(g.At(j, j) + lambda)
	}
	if intercept {
		for j := range d + 1 {
			n.mean[j] = g.At(j, max(d, j+1)) / n.weight
		}
		g.Centre(ctx)
		targetSquares -= n.weight * n.mean[d] * n.mean[d]
		if !(targetSquares > leastShare*g.At(d+1, d+1)) {
			return n, fault.ErrUnsuited
		}
	}
	for j := range d {
		g.Data[j*(order+1)] += lambda
		spread := math.Sqrt(g.At(j, j))
		n.descent[j], n.spread[j], n.centredShare = g.At(j, d+1), spread, min(n.centredShare, spread/n.spread[j])
	}
	n.factor, n.targetNorm = g.General, math.Sqrt(targetSquares)
	n.factor.Rows, n.factor.Cols = d, d
	if cholesky.Factor(ctx, 1, n.factor) != nil {
		return n, fault.ErrUnsuited
	}
	least, greatest := cholesky.Large{U: n.factor, Threads: 1}.Extremes(ctx, n.spread)
	if !(least*n.centredShare > leastSingularValue) {
		return n, fault.ErrUnsuited
	}
	n.condition = max(1, greatest/least)
	n.contraction = 10 * smooth.UnitRounding * (n.condition / n.centredShare) * (n.condition / n.centredShare)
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
