package lasso

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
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

// BarrierOnSets is the [Barrier] on a working set of columns, which it grows until the set's
// solution is the whole problem's. It follows [Proximal] where a Gram matrix is not precise enough.
type BarrierOnSets struct{ Barrier }

// Solve implements solver.Solver.
func (m BarrierOnSets) Solve(ctx context.Context, rows *design.Design, penalty objective.Penalty, control solver.Control) (*solver.Solution, error) {
	f := &fit{control: control, rounds: control.Rounds, resumes: true}
	at, err := f.begin(ctx, rows, penalty, false)
	if err != nil {
		return nil, err
	}
	f.keep(at)
	var used precond.Preconditioner
	for set := support(at.x[:rows.Cols]); err == nil; {
		set = f.widen(set, at)
		var s *solver.Solution
		s, err = f.solveOn(ctx, m.Barrier, penalty, set, at)
		if s == nil {
			break
		}
		var failed error
		at, failed = f.evaluate(ctx, f.loss.ToFrame(s.Coef))
		used, err = s.Preconditioner, cmp.Or(err, failed)
		if failed != nil {
			break
		}
		f.keep(at)
		if !f.holds(set, at, s.Gap) {
			continue
		}
		if err == nil {
			return s, nil
		}
		unit := f.loss.Scale[rows.Cols]
		f.best.gap = min(f.best.gap, s.Gap*unit*unit) // the best point is no worse than the set's
	}
	if used == nil {
		return nil, err
	}
	if short, ok := errors.AsType[*gapError](err); ok { // it has the set's gap
		short.gap = f.best.gap / f.best.objective
	}
	s, _ := f.solution()
	s.Preconditioner = used
	return &s, err
}

// holds reports whether a set's gap, in the caller's units, is also the whole problem's. The set's dual
// solution is within some distance of r, and that must be within all the bounds.
func (f *fit) holds(set []int, at iterate, gap float64) bool {
	distance := math.Sqrt(2*gap)*f.loss.Scale[f.loss.Cols] + f.residualNoise(at) + f.drift(at.gradient)
	return !f.leavesOut(set, at, -distance)
}

// solveOn starts from a point, and gives its iterates a coefficient for every column.
func (f *fit) solveOn(ctx context.Context, m Barrier, penalty objective.Penalty, set []int, at iterate) (*solver.Solution, error) {
	const copies = 4 // of the factor
	if !memory.Holds(copies * float64(min(f.loss.Rows, len(set))) * float64(len(set))) {
		return nil, fmt.Errorf("%w: the problem is too ill conditioned for a Gram matrix, and a factor of %d columns would not fit in memory: raise the penalty or the tolerance", fault.ErrNotConverged, len(set))
	}
	spread := func(s solver.Solution) solver.Solution {
		x := make([]float64, f.loss.Cols)
		for k, j := range set {
			x[j] = s.X[k]
		}
		s.X = x
		return s
	}
	start, control := f.loss.FromFrame(at.x), f.control
	start.X, control.Start, control.Rounds = design.Pick(start.X, set), &start, f.rounds
	control.Allow(solver.UsualRounds)
	if control.Progress != nil {
		control.Progress = func(s solver.Solution) error { return f.control.Progress(spread(s)) }
	}
	s, err := m.Solve(ctx, f.loss.Select(set), penalty, control)
	if s != nil {
		*s, f.rounds = spread(*s), s.Rounds
	}
	return s, err
}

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
