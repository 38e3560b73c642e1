package lasso

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/solve"
	"github.com/sketchopt/sketchopt/internal/view"
)

const (
	// No |aᵢ·x| comes near the greatest bound, and the least is lost in its rounding.
	leastBound, greatestBound = 1e-30, 4
	// A centred column this short, against its uncentred norm, is taken as constant. One that
	// is so keeps no more than the rounding of its centring.
	constant, centring = 1e-13, 3e-16
)

// Fit solves the Lasso on the rows of a problem with the squared loss. The dual has an
// unknown for each row, so the workers first reduce theirs to a triangular factor. An
// error comes with the best point so far, if there is one.
func Fit(ctx context.Context, p solve.Problem, control solve.Control, follow Follower) (*solve.Solution, error) {
	lambda := p.Lambda
	p.Lambda = 0
	reduced, err := solve.Reduce(ctx, p)
	if err != nil {
		return nil, err
	}
	transposed, unit := mat.DenseCopyOf(reduced.Rows.T()), reduced.Scale(p.Cols)
	d := duals{
		a: view.Of(transposed).Slice(0, p.Cols), c: transposed.RawRowView(p.Cols), bounds: make([]float64, p.Cols),
		leastX: leastBound, tol: control.Tol, threads: p.Threads,
	}
	if len(d.c) > p.Cols { // it is the least-squares residual
		d.leastX = max(d.leastX, math.Abs(d.c[p.Cols]))
	}
	if d.norms, err = rowNorms(ctx, d.threads, d.a, 2); err != nil {
		return nil, err
	}
	var warnings []string
	for j, norm := range d.norms {
		if d.bounds[j] = min(max(lambda*reduced.Scale(j)*unit, leastBound), greatestBound); norm >= constant {
			continue
		}
		if norm > centring && norm > d.bounds[j] {
			warnings = append(warnings, fmt.Sprintf("column %d of A (counting from 0) varies by under %g of its size, and is taken as constant: subtract its mean", j, constant))
		}
		clear(transposed.RawRowView(j))
		d.norms[j] = 0
	}
	solution := func(rounds int) (solve.Solution, error) {
		s, err := reduced.Solution(d.best.w)
		s.Objective, s.Gap, s.Rounds, s.Warnings = d.best.objective/unit/unit, d.best.gap/unit/unit, rounds, warnings
		return s, err
	}

	var start []float64
	if control.Start != nil {
		start = reduced.Coefficients(*control.Start)
	}
	inner := solve.Control{MaxRounds: control.MaxRounds, Seed: control.Seed}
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
