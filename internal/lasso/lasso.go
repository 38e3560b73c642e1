package lasso

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/solve"
)

// ByBarrier solves the Lasso on the rows of a problem with the squared loss. The dual has an
// unknown for each row, so the workers first reduce theirs to a triangular factor. An
// error comes with the best point so far, if there is one.
func ByBarrier(ctx context.Context, p solve.Problem, control solve.Control, follow Follower) (*solve.Solution, error) {
	lambda := p.Lambda
	p.Lambda = 0
	reduced, err := solve.Reduce(ctx, p)
	if err != nil {
		return nil, err
	}
	transposed, unit := mat.DenseCopyOf(reduced.Rows.T()), reduced.Scale(p.Cols)
	d := duals{
		a: matrixOf(view.Of(transposed).Slice(0, p.Cols), p.Threads), c: transposed.RawRowView(p.Cols),
		leastX: leastBound, tol: control.Tol,
	}
	if len(d.c) > p.Cols { // it is the least-squares residual
		d.leastX = max(d.leastX, math.Abs(d.c[p.Cols]))
	}
	d.norms, err = d.a.rowNorms(ctx, 2, nil)
	if err != nil {
		return nil, err
	}
	d.bounds, err = penalise(lambda, reduced.Scale, d.norms, p.Names)
	if err != nil {
		return nil, err
	}
	for j, norm := range d.norms {
		if norm == 0 {
			clear(transposed.RawRowView(j))
		}
	}
	solution := func(rounds int) (solve.Solution, error) {
		s, err := reduced.Solution(d.best.w)
		s.Objective, s.Gap, s.Rounds = d.best.objective/unit/unit, d.best.gap/unit/unit, rounds
		return s, err
	}

	var start []float64
	if control.Start != nil {
		start = reduced.Coefficients(*control.Start)
	}
	inner := solve.Control{Rounds: control.Rounds, MaxRounds: control.MaxRounds, Seed: control.Seed}
	if control.Progress != nil {
		inner.Progress = func(dual solve.Solution) error {
			s, _ := solution(dual.Rounds) // the result reports a coefficient out of range
			return control.Progress(s)
		}
	}
	rounds, err := d.solve(ctx, follow, inner, start)
	if d.best.w == nil {
		return nil, err
	}
	s, outOfRange := solution(rounds)
	if err == nil {
		err = outOfRange
	}
	return &s, err
}
