package sketchopt

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/lasso"
	"github.com/sketchopt/sketchopt/internal/loss"
	"github.com/sketchopt/sketchopt/internal/solve"
)

// Project finds the x that minimises ‖x − c‖² with ‖A·x‖∞ ≤ bound, by a log barrier.
// Result.Gap certifies the objective. It takes no penalty, intercept or weights.
//
// With Newton.BarrierWeight it solves the barrier's problem for that one weight instead.
func Project(ctx context.Context, a mat.Matrix, c []float64, bound float64, opts Options) (*Result, error) {
	var unused []float64
	if checkMatrix("A", a) == nil {
		rows, _ := a.Dims()
		unused = make([]float64, rows)
	}
	return run(ctx, matrixRows(a, unused, opts), ProjectProblem{C: c, Bound: bound}, opts, nil)
}

// ProjectProblem is that of [Project], for [Fit]. It makes no use of the source's targets. The
// certificate takes passes over the rows in this process, and a few numbers for each row.
type ProjectProblem struct {
	C     []float64
	Bound float64
}

func (ProjectProblem) kind() kind { return projection }

func (m ProjectProblem) solve(ctx context.Context, c *call) (*solve.Solution, error) {
	if err := m.validate(ctx, c); err != nil {
		return nil, err
	}
	if weight := c.asked().BarrierWeight; weight != 0 {
		return c.minimise(ctx, loss.Barrier{Bound: m.Bound}, func(p *solve.Problem) { p.Lambda, p.Centre = 2*weight, m.C })
	}
	return lasso.Project(ctx, c.source, m.C, m.Bound, c.opts.Threads, c.control(defaultGap), c.follower(ctx))
}

func (m ProjectProblem) validate(ctx context.Context, c *call) error {
	if cols := c.problem.Cols; len(m.C) != cols {
		return fault.Input("A has %d columns but c has length %d", cols, len(m.C))
	}
	if j := check.FirstNonFinite(m.C); j >= 0 {
		return fault.Input("c has %v at index %d", m.C[j], j)
	}
	if !(m.Bound > 0) || !check.Finite(m.Bound) {
		return fault.Input("the bound is %v, which leaves the barrier no interior: give a positive, finite bound", m.Bound)
	}
	block, ok := c.inMemory()
	if !ok {
		if err := c.takeCensus(ctx, false); err != nil {
			return err
		}
	}
	if block.Weights != nil || !ok && c.census.Weighted {
		return fault.Input("the source's weights do not apply to Project")
	}
	return nil
}

// follower returns the way to run the method on a barrier.
func (c *call) follower(ctx context.Context) lasso.Follower {
	return func(b lasso.Barrier, control solve.Control) (solve.Path, error) {
		if b.Rows != nil {
			c.opts.Workers = c.problem.Workers
			if err := c.share(ctx, b.Rows); err != nil {
				return solve.Path{}, err
			}
		}
		p := c.problem
		p.Lambda, p.Centre = b.Lambda, b.Centre
		if err := c.start(c.methods(p)[0], b.Loss, &p); err != nil {
			return solve.Path{}, err
		}
		return c.plan.solver.(solve.Newton).Follow(ctx, p, control)
	}
}
