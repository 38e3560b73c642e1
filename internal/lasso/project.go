package lasso

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/solve"
	"github.com/sketchopt/sketchopt/linalg"
)

// Project returns the point nearest c with ‖Ax‖∞ ≤ bound. It reads the rows itself to certify
// that, and keeps a few numbers for each. An error comes with the best point so far, if there is one.
func Project(ctx context.Context, a linalg.RowSource, c []float64, bound float64, threads int, control solve.Control, follow Follower) (*solve.Solution, error) {
	rows, _ := a.Dims()
	unit := solve.InversePowerOfTwo(floats.Norm(c, 2))
	d := duals{a: matrix{source: a, factor: 1, threads: threads}, c: scaled(c, unit), leastX: leastBound, projecting: true, tol: control.Tol}
	var err error
	d.norms, err = d.a.rowNorms(ctx, 2, nil)
	if err != nil {
		return nil, err
	}
	// The barrier's curvature goes as one over a bound's square, which must stay in range.
	const extreme = 1e50
	if factor := solve.InversePowerOfTwo(slices.Max(d.norms)); factor > extreme || factor < 1/extreme {
		d.a.factor, d.norms, bound = factor, scaled(d.norms, factor), bound*factor
	}
	d.bounds = slices.Repeat([]float64{min(bound*unit, math.MaxFloat64)}, rows)
	if rows < len(c) { // x keeps its part in A's null space
		d.leastX = 1
	}
	solution := func(x []float64, rounds int) solve.Solution {
		distance := floats.Distance(x, d.c, 2) / unit
		return solve.Solution{X: scaled(x, 1/unit), Objective: distance * distance, Rounds: rounds}
	}

	inner := solve.Control{MaxRounds: control.MaxRounds, Seed: control.Seed}
	if control.Progress != nil {
		inner.Progress = func(s solve.Solution) error { return control.Progress(solution(s.X, s.Rounds)) }
	}
	rounds, err := d.solve(ctx, follow, inner, nil)
	if d.best.w == nil {
		return nil, err
	}
	s := solution(d.best.x, rounds)
	s.Gap = 2 * d.best.gap / unit / unit
	return &s, err
}
