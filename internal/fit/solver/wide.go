package solver

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/factor/wide"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/leastnorm"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// Wide minimises the squared loss with a ridge penalty, by a factor that has the order of the rows.
// Each of its elements depends on two rows, so the coordinator must hold them all. It needs no start,
// and solves for all of a design's targets at once.
type Wide struct {
	// first is the objective of the first target, and nil until that has been solved.
	first *smooth.Objective
	// Each target has a solution, in the features' frame and a unit of its own.
	solutions []wide.Solution
	units     []float64
}

func (*Wide) String() string { return "wide" }

// MaxFactoredCols is the widest problem whose columns are to be factored if its rows will not do.
const MaxFactoredCols = 2048

// Solve implements Solver.
func (m *Wide) Solve(ctx context.Context, rows *design.Design, penalty objective.Penalty, control Control) (_ *Solution, err error) {
	const cheapCols = 128 // take milliseconds to factor
	o, d := smooth.New(rows, penalty.(objective.Ridge)), rows.Cols
	if m.first == nil {
		err = m.solveAll(ctx, o)
	} else {
		err = o.Retarget(ctx, m.first)
	}
	if err != nil {
		return nil, err
	}
	target := min(o.Lens.Target, o.Targets-1) // a design that is alone may have any
	found := m.solutions[target]
	found.Error += overlooked(o)
	doubt, tolerable := found.Error, smooth.Doubtful
	if d <= cheapCols { // the estimate may be a few times too low
		doubt, tolerable = doubt+found.Sensitivity, tolerable/10
	}
	if !(doubt <= max(tolerable, control.Tol)) && d <= MaxFactoredCols {
		return nil, fault.ErrUnsuited
	}

	x := make([]float64, d+1)
	floats.ScaleTo(x[:d], o.Scale[d]/m.units[target], found.X)
	at, err := o.Evaluate(ctx, x)
	if err != nil {
		return nil, err
	}
	// The rounding of the means leaves the intercept a little to do.
	x[d] = -at.Gradient[d] / o.Weight
	at.Value += x[d] * at.Gradient[d] / 2

	s := solutionAt(o, at, control.Rounds+1)
	s.Rank, s.Condition, s.Preconditioner = found.Rank, found.Condition, precond.Woodbury(averaging.SolveByShape)
	s.Warnings, err = wideVerdict(found, d, control.Tol)
	if err == nil {
		s.Warnings = append(s.Warnings, sensitivityWarnings(found.Sensitivity, control.Tol, wideCause)...)
		err = o.CheckRange(x, s.Coef)
	}
	if err == nil {
		err = control.report(func() Solution { return s })
	}
	return &s, err
}

// overlooked returns the error that comes of taking nearly constant columns as constant: the
// greatest spread among them over the least among the rest, in the caller's units.
func overlooked(o *smooth.Objective) float64 {
	greatest, least := 0.0, math.Inf(1)
	for j, spread := range o.Spread {
		if spread > qr.RankCutoff {
			least = min(least, spread/o.Scale[j])
		} else if spread > hessian.Flat {
			greatest = max(greatest, spread/o.Scale[j])
		}
	}
	return greatest / least
}

const wideCause = "the rows are nearly dependent, or the columns' scales differ widely"

// wideVerdict says what a solution is worth. With more columns than rows, all may be dependent.
func wideVerdict(found wide.Solution, cols int, tol float64) ([]string, error) {
	switch {
	case found.Rank == cols:
		return RoundingVerdict(found.Error, tol, wideCause)
	case found.Error <= max(smooth.Doubtful, tol):
		return []string{leastnorm.Warning(cols, found.Rank) + ", as there are too few rows to tell them apart" + leastnorm.IsLeastNorm}, nil
	}
	return []string{leastnorm.Warning(cols, found.Rank)}, fmt.Errorf("%w: %s, and rounding leaves the solution of least norm a relative error of about %.0e; "+
		"raise the penalty, or allow that error with a tolerance",
		fault.ErrNotConverged, wideCause, min(1, found.Error))
}

func (m *Wide) solveAll(ctx context.Context, o *smooth.Objective) (err error) {
	block, err := o.Block(ctx)
	if err != nil {
		return fmt.Errorf("the exact factor of a problem with fewer rows than columns needs them all in one process: %w", err)
	}
	if err := o.Standardize(ctx); err != nil {
		return err
	}
	b, d, weights := block.AllTargets, o.Cols, block.Weights
	if o.Targets == 1 {
		b = mat.NewVecDense(o.Rows, block.Targets)
	}
	problem := wide.Problem{
		A: view.Of(block.Features).Standardized(o.Shift, o.Scale).ForWeights(weights), Scale: o.Scale[:d],
		Centred: o.Intercept, Lambda: o.Lambda, Threads: o.Threads,
	}
	for _, weight := range weights {
		problem.Roots = append(problem.Roots, math.Sqrt(weight))
	}

	_, count := b.Dims()
	targets := make([][]float64, count)
	m.first, m.units = o, make([]float64, count)
	for k := range targets {
		target := mat.Col(nil, k, b)
		if check.FirstNonFinite(target) >= 0 { // its own solve will say where
			clear(target)
		}
		for i, weight := range weights {
			if weight == 0 {
				target[i] = 0
			}
		}
		m.units[k] = design.InversePowerOfTwo(floats.Norm(target, math.Inf(1)) * math.Sqrt(o.Weight))
		floats.Scale(m.units[k], target)
		targets[k] = target
	}
	m.solutions, err = problem.Solve(ctx, targets...)
	return err
}
