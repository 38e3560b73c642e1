package lasso

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/solver"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// Projection finds the point nearest c with ‖Ax‖∞ ≤ bound. It takes the bound from the design's
// objective.Barrier, and c from the centre of a ridge penalty. It reads the rows itself to certify
// the point, and keeps a few numbers for each.
type Projection struct{ Barrier }

// Solve implements solver.Solver.
func (m Projection) Solve(ctx context.Context, a *design.Design, penalty objective.Penalty, control solver.Control) (*solver.Solution, error) {
	c, bound, rows := penalty.(objective.Ridge).Centre, a.Family.(objective.Barrier).Bound, a.Rows
	unit := design.InversePowerOfTwo(floats.Norm(c, 2))
	d := duals{a: matrix{source: a.Source, factor: 1, threads: a.Threads}, c: scaled(c, unit), leastX: leastBound, projecting: true, tol: control.Tol}
	var err error
	d.norms, err = d.a.rowNorms(ctx, 2, nil)
	if err != nil {
		return nil, err
	}
	// The barrier's curvature goes as one over a bound's square, which must stay in range.
	const extreme = 1e50
	if factor := design.InversePowerOfTwo(slices.Max(d.norms)); factor > extreme || factor < 1/extreme {
		d.a.factor, d.norms, bound = factor, scaled(d.norms, factor), bound*factor
	}
	d.bounds = slices.Repeat([]float64{min(bound*unit, math.MaxFloat64)}, rows)
	if rows < len(c) { // x keeps its part in A's null space
		d.leastX = 1
	}
	return d.solve(ctx, m.Barrier, a, control, func(x []float64) (solver.Solution, error) {
		distance := floats.Distance(x, d.c, 2) / unit
		return solver.Solution{Coef: design.Coef{X: scaled(x, 1/unit)}, Objective: distance * distance, Gap: 2 * d.best.gap / unit / unit}, nil
	})
}
