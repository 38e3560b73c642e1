package sketchopt

import (
	"context"
	"fmt"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/auto"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/internal/solve"
	"github.com/sketchopt/sketchopt/kernels"
)

func (m PCG) plan(c *call, p solve.Problem) (plan, error) {
	if m.Precision != DoublePrecision && m.Precision != ReducedPrecision {
		return plan{}, fault.Input("the method's Precision is %d, which is no precision's value", m.Precision)
	}
	if m.Precision == ReducedPrecision && (c.kind.barrier() || m.Solver == averaging.SolveCG || m.Solver == averaging.SolveWoodbury) {
		return plan{}, fault.Input("reduced precision applies only to a d × d factor, and not to a barrier's")
	}
	n := m.settings()
	if n.Sketch == (kernels.Identity{}) && !c.kind.barrier() {
		attempt, err := m.unsketched(c.kind, p)
		return m.planUnsketched(c, p, attempt), err
	}

	planned, err := n.plan(c, p)
	if err != nil {
		return plan{}, err
	}
	n = planned.method.settings()
	planned.method = PCG{Sketch: n.Sketch, SketchSizes: n.SketchSizes, Correction: n.Correction, Solver: n.Solver, Precision: m.Precision}
	newton := planned.solver.(solve.Newton)
	newton.Reduced = m.Precision == ReducedPrecision
	planned.solver = newton
	if p.Quadratic {
		planned.solver, planned.tol = solve.PCG{Sketches: newton.Sketches, Precise: c.shape.Precise(false)}, 0
	}
	return planned, nil
}

// unsketched checks the settings of a PCG that has no sketch, and says what they ask for.
func (m PCG) unsketched(k kind, p solve.Problem) (auto.Attempt, error) {
	a := auto.Attempt{Hessian: solve.Gram, Safest: solve.QR}
	switch {
	case m.SketchSizes != nil || m.Correction != nil:
		return a, fault.Input("a sketch size or a correction does not apply to pcg with no sketch")
	case m.Solver == averaging.SolveCG && k != leastSquares && p.Lambda == 0:
		return a, fault.Input("with no factor, only a positive penalty can show that this loss has converged: give one, or use Cholesky")
	case m.Solver == averaging.SolveCG:
		a.Hessian = solve.Diagonal
	case m.Precision == ReducedPrecision:
		a.Hessian = solve.ReducedGram
	}
	return a, checkSolver(m.Solver, p)
}

// roughRounds is the default limit where a diagonal is all that preconditions.
const roughRounds = 50_000

func (m PCG) planUnsketched(c *call, p solve.Problem, a auto.Attempt) plan {
	m.Sketch = kernels.Identity{}
	byRows := m.Solver == averaging.SolveWoodbury || m.Solver == averaging.SolveByShape && p.Rows < p.Cols
	planned := plan{method: m}
	switch {
	case byRows:
		m.Precision = DoublePrecision
		planned = planWide(c, p)
		planned.method = m
	case p.Quadratic:
		pcg := solve.PCG{Hessian: a.Hessian, Safest: a.Safest, Patience: a.Patience, Precise: c.shape.Precise(false)}
		if rows, ok := c.inMemory(); ok && rows.Weights == nil { // a sample may have too few rows with weight
			pcg.Probe, pcg.Reprobe = c.shape.Probes()
		}
		planned.solver = pcg
	default:
		newton := exactNewton(a.Hessian)
		newton.Patience, newton.Passes = a.Patience, c.shape.Passes(a.Hessian == solve.ReducedGram)
		if p.Kinked {
			newton.Passes = 0
		}
		planned.solver, planned.tol = newton, defaultTol
	}
	if a.Hessian == solve.Diagonal {
		planned.rounds = roughRounds
	}
	return planned
}

func (m Direct) plan(c *call, p solve.Problem) (planned plan, err error) {
	switch {
	case c.kind.barrier():
		planned, err = m.settings().plan(c, p)
	case p.Rows < p.Cols:
		planned = planWide(c, p)
	case p.Quadratic:
		planned.solver = solve.PCG{Hessian: solve.QR, Precise: c.shape.Precise(c.opts.Method != nil)}
	default:
		planned = plan{solver: exactNewton(solve.Gram), tol: defaultTol}
	}
	planned.method = m
	return planned, err
}

func exactNewton(h solve.Hessian) solve.Newton {
	return solve.Newton{Hessian: h, Safeguard: averaging.LineSearch, Step: averaging.BestStep}
}

// planWide works with a matrix that has the order of the rows.
func planWide(c *call, p solve.Problem) plan {
	if p.Quadratic {
		return plan{solver: wide{c}}
	}
	// The workers use their rows as they are, by Woodbury's identity.
	newton := solve.Newton{Step: averaging.BestStep}
	for worker := range p.Workers {
		first, end := p.Held(worker)
		newton.Sizes, newton.Moments = append(newton.Sizes, end-first), append(newton.Moments, averaging.Moments{Theta1: 1, Theta2: 1})
	}
	return plan{solver: newton, tol: defaultTol}
}

// wide is solve.Wide on a call's rows, wherever they are.
type wide struct{ *call }

func (w wide) Solve(ctx context.Context, p solve.Problem, control solve.Control) (*solve.Solution, error) {
	const what = "the exact factor of a problem with fewer rows than columns "
	rows, ok := w.inMemory()
	if !ok {
		var err error
		rows, err = rowset.Collect(ctx, w.source, 0, p.Rows, p.Threads)
		if err != nil {
			return nil, fmt.Errorf(what+"needs them all in one process: %w", err)
		}
		if p.Shard {
			w.plan.warnings = append(w.plan.warnings, what+"took a copy of every shard's rows in one process")
		}
	}
	return solve.Wide{Rows: rows}.Solve(ctx, p, control)
}
