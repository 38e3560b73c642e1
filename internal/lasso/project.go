package lasso

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/solve"
	"github.com/sketchopt/sketchopt/internal/view"
)

// Project returns the point nearest c with ‖Ax‖∞ ≤ bound. An error comes with the best
// point so far, if there is one.
func Project(ctx context.Context, a mat.Matrix, c []float64, bound float64, threads int, control solve.Control, follow Follower) (*solve.Solution, error) {
	rows, _ := a.Dims()
	unit := solve.InversePowerOfTwo(floats.Norm(c, 2))
	d := duals{a: view.Of(a), c: scaled(c, unit), leastX: leastBound, projecting: true, tol: control.Tol, threads: threads}
	var err error
	if d.norms, err = rowNorms(ctx, threads, d.a, 2); err != nil {
		return nil, err
	}
	// The barrier's curvature goes as one over a bound's square, which must stay in range.
	// A scaled view is slower to read, so A is otherwise left as it is.
	const extreme = 1e50
	if factor := solve.InversePowerOfTwo(slices.Max(d.norms)); factor > extreme || factor < 1/extreme {
		d.a, d.norms, bound = d.a.Times(factor), scaled(d.norms, factor), bound*factor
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
