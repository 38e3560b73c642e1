package sketchopt

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/check"
	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/lasso"
	"github.com/sketchopt/sketchopt/internal/loss"
	"github.com/sketchopt/sketchopt/internal/memory"
	"github.com/sketchopt/sketchopt/internal/solve"
	"github.com/sketchopt/sketchopt/internal/view"
	"github.com/sketchopt/sketchopt/internal/worker"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
)

// Lasso finds the x, and with Options.Intercept the c, that minimise
//
//	½‖A·x + c − b‖² + λ‖x‖₁
//
// for a positive Options.Lambda. Coefficients that the penalty removes are exactly zero,
// and Result.Gap certifies the objective.
//
// With no method, or [PCG] with kernels.Identity as its sketch, it takes proximal Newton steps
// from the Gram matrix of a working set of columns, and factors the set by QR if that falls short.
// With other methods the workers reduce the rows to a triangular factor, of d² numbers for d columns,
// which is a dense copy of a wide A. They then solve the dual, which is [Project] on its transpose.
func Lasso(ctx context.Context, a mat.Matrix, b []float64, opts Options) (*Result, error) {
	return run(lassoDual, a, opts, func(c *call) (*solve.Solution, error) {
		rows, err := c.rows(a, b)
		if err != nil {
			return nil, err
		}
		if opts.Lambda == 0 {
			return nil, fault.Input("the Lasso needs a positive penalty λ; with none, it is least squares")
		}
		p, err := c.problem(rows)
		if err != nil {
			return nil, err
		}
		p.Quadratic = true
		hire(&p, worker.Job{Rows: rows, Loss: loss.Squared{}})
		switch m, ok := c.proximalMethod(); {
		case ok:
			return c.lassoByProximal(ctx, m, p)
		case m.Precision == Reduced && m.Sketch != kernels.Identity{}:
			return nil, fault.Input("the Lasso has reduced precision only with no sketch: use kernels.Identity (--sketch none)")
		}
		return c.lassoByBarrier(ctx, p, c.control(defaultGap))
	})
}

// proximalMethod returns the settings of the Lasso's proximal Newton method, if that is to run.
func (c *call) proximalMethod() (m PCG, ok bool) {
	if c.opts.Method == nil {
		if m.Sketch = (kernels.Identity{}); c.shape.Reduces() {
			m.Precision = Reduced
		}
		return m, true
	}
	m, ok = byValue(c.opts.Method).(PCG)
	m.Sketch = byValue(m.Sketch)
	return m, ok && m.Sketch == kernels.Identity{} && m.SketchSizes == nil && m.Correction == nil &&
		(m.Solver == averaging.SolveByShape || m.Solver == averaging.SolveCholesky) && (m.Precision == Double || m.Precision == Reduced)
}

// lassoByProximal hands over to the barrier if a Gram matrix is not precise enough.
func (c *call) lassoByProximal(ctx context.Context, m PCG, p solve.Problem) (*solve.Solution, error) {
	const workingSetPasses = 16 // about what its rounds cost
	reduced := m.Precision == Reduced && !c.shape.Sparse
	whole := p.Rows >= p.Cols && c.shape.Passes(reduced) <= workingSetPasses
	proximal := lasso.Proximal{Whole: whole, Reduced: reduced, Exact: c.exactLasso(ctx, p)}
	if c.shape.Sparse {
		proximal.Nonzeros = c.shape.Elements
	}
	s, err := proximal.Solve(ctx, p, c.control(defaultGap))
	if s != nil && s.Hessian != solve.ReducedGram {
		m.Precision = Double
	}
	if c.plan.method == nil { // the barrier has not run
		c.plan.method = m
	}
	return s, err
}

// exactLasso returns the way to run the barrier on some columns.
func (c *call) exactLasso(ctx context.Context, p solve.Problem) lasso.Exact {
	all := c.data
	return func(columns []int, control solve.Control) (*solve.Solution, error) {
		const copies = 4 // of the factor
		if p.Cols = len(columns); !memory.Holds(copies * float64(min(p.Rows, p.Cols)) * float64(p.Cols)) {
			return nil, fmt.Errorf("%w: the problem is too ill conditioned for a Gram matrix, and a factor of %d columns would not fit in memory: raise the penalty or the tolerance", ErrNotConverged, p.Cols)
		}
		rows := all
		rows.Features = view.Of(all.Features).Select(columns)
		hire(&p, worker.Job{Rows: rows, Loss: loss.Squared{}})
		if c.opts.Method = nil; c.opts.MaxIter == 0 {
			control.MaxRounds += control.Rounds
		}
		return c.lassoByBarrier(ctx, p, control)
	}
}

func (c *call) lassoByBarrier(ctx context.Context, p solve.Problem, control solve.Control) (*solve.Solution, error) {
	c.opts.Shard, c.opts.Intercept = false, false // the reduction deals with them
	return lasso.ByBarrier(ctx, p, control, c.follower(ctx))
}

// Project finds the x that minimises ‖x − c‖² with ‖A·x‖∞ ≤ bound, by a log barrier.
// Result.Gap certifies the objective. It takes no penalty, intercept or weights.
//
// With Newton.BarrierWeight it solves the barrier's problem for that one weight instead.
func Project(ctx context.Context, a mat.Matrix, c []float64, bound float64, opts Options) (*Result, error) {
	return run(projection, a, opts, func(call *call) (*solve.Solution, error) {
		rows, cols := a.Dims()
		if len(c) != cols {
			return nil, fault.Input("A has %d columns but c has length %d", cols, len(c))
		}
		if j := check.FirstNonFinite(c); j >= 0 {
			return nil, fault.Input("c has %v at index %d", c[j], j)
		}
		if !(bound > 0) || !check.Finite(bound) {
			return nil, fault.Input("the bound is %v, which leaves the barrier no interior: give a positive, finite bound", bound)
		}
		weight := call.asked().BarrierWeight
		if weight == 0 {
			return lasso.Project(ctx, a, c, bound, opts.Threads, call.control(defaultGap), call.follower(ctx))
		}
		constraints := linalg.RowBlock{Features: a, Targets: slices.Repeat([]float64{bound}, rows)}
		return call.minimise(ctx, constraints, loss.Barrier{}, func(p *solve.Problem) { p.Lambda, p.Centre = 2*weight, c })
	})
}

// follower returns the way to run the method on a barrier.
func (c *call) follower(ctx context.Context) lasso.Follower {
	return func(rows linalg.RowBlock, lambda float64, centre []float64, control solve.Control) (solve.Path, error) {
		p, err := c.problem(rows)
		if p.Lambda, p.Centre = lambda, centre; err == nil {
			err = c.start(c.methods(p)[0], loss.Barrier{}, &p)
		}
		if err != nil {
			return solve.Path{}, err
		}
		return c.plan.solver.(solve.Newton).Follow(ctx, p, control)
	}
}
