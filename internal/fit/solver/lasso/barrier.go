package lasso

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/fit/solver"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// Barrier solves the Lasso through its dual. That has an unknown for each row, so the workers first
// reduce theirs to a triangular factor, and goroutines then follow the barrier.
type Barrier struct {
	// Newton centres the barrier. With Auto it takes no sketch if the rows are too few to be worth one.
	Newton solver.Newton
	Auto   bool
}

func (Barrier) String() string { return "barrier" }

// Solve implements solver.Solver.
func (m Barrier) Solve(ctx context.Context, rows *design.Design, penalty objective.Penalty, control solver.Control) (*solver.Solution, error) {
	rows, err := standardized(ctx, rows)
	if err != nil {
		return nil, err
	}
	reduced, err := rows.Reduce(ctx, rows.Request(nil))
	if err != nil {
		return nil, err
	}
	cols, transposed := rows.Cols, mat.DenseCopyOf(reduced.T())
	d := duals{a: matrixOf(view.Of(transposed).Slice(0, cols), rows.Threads), c: transposed.RawRowView(cols), leastX: leastBound, tol: control.Tol}
	if len(d.c) > cols { // it is the least-squares residual
		d.leastX = max(d.leastX, math.Abs(d.c[cols]))
	}
	d.norms, err = d.a.rowNorms(ctx, 2, nil)
	if err != nil {
		return nil, err
	}
	d.bounds, err = penalise(penalty, rows, d.norms)
	if err != nil {
		return nil, err
	}
	for j, norm := range d.norms {
		if norm == 0 {
			clear(transposed.RawRowView(j))
		}
	}
	if control.Start != nil {
		d.start = rows.ToFrame(*control.Start)[:cols]
	}
	return d.solve(ctx, m, rows, control, func([]float64) (solver.Solution, error) {
		return solutionAt(rows, append(slices.Clone(d.best.w), 0), d.best.objective, d.best.gap)
	})
}

// standardized checks the data, and returns a copy of a design that has its frame.
func standardized(ctx context.Context, rows *design.Design) (*design.Design, error) {
	o := smooth.New(rows, objective.Ridge{})
	return &o.Design, o.Standardize(ctx)
}

// solutionAt returns a point in the caller's units, with an error if it is out of their range.
func solutionAt(rows *design.Design, x []float64, value, gap float64) (solver.Solution, error) {
	s, unit := solver.SolutionAt(rows, x, value, 0), rows.Scale[rows.Cols]
	s.Gap = gap / unit / unit
	return s, rows.CheckRange(x, s.Coef)
}
