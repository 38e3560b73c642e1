package sketchopt

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/dist/worker"
	"github.com/sketchopt/sketchopt/internal/lasso"
	"github.com/sketchopt/sketchopt/internal/loss"
	"github.com/sketchopt/sketchopt/internal/solve"
	"github.com/sketchopt/sketchopt/kernels"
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
// which is a dense copy of a wide A. Goroutines then solve the dual, which is [Project] on its transpose.
func Lasso(ctx context.Context, a mat.Matrix, b []float64, opts Options) (*Result, error) {
	return run(ctx, matrixRows(a, b, opts), LassoProblem{}, opts, nil)
}

// LassoProblem is that of [Lasso], for [Fit].
type LassoProblem struct{}

func (LassoProblem) kind() kind { return lassoDual }

func (LassoProblem) solve(ctx context.Context, c *call) (*solve.Solution, error) {
	if c.opts.Lambda == 0 {
		return nil, fault.Input("the Lasso needs a positive penalty λ; with none, it is least squares")
	}
	p := c.problem
	p.Quadratic = true
	if err := c.hire(&p, worker.Job{Loss: loss.Squared{}}); err != nil {
		return nil, err
	}
	switch m, ok := c.proximalMethod(); {
	case ok:
		return c.lassoByProximal(ctx, m, p)
	case m.Precision == ReducedPrecision && m.Sketch != kernels.Identity{}:
		return nil, fault.Input("the Lasso has reduced precision only with no sketch: use kernels.Identity (--sketch none)")
	}
	return c.lassoByBarrier(ctx, p, c.control(defaultGap))
}

// proximalMethod returns the settings of the Lasso's proximal Newton method, if that is to run.
func (c *call) proximalMethod() (m PCG, ok bool) {
	if c.opts.Method == nil {
		m.Sketch = (kernels.Identity{})
		if c.shape.Reduces() {
			m.Precision = ReducedPrecision
		}
		return m, true
	}
	m, ok = byValue(c.opts.Method).(PCG)
	m.Sketch = byValue(m.Sketch)
	return m, ok && m.Sketch == kernels.Identity{} && m.SketchSizes == nil && m.Correction == nil &&
		(m.Solver == averaging.SolveByShape || m.Solver == averaging.SolveCholesky) && (m.Precision == DoublePrecision || m.Precision == ReducedPrecision)
}

// lassoByProximal hands over to the barrier if a Gram matrix is not precise enough.
func (c *call) lassoByProximal(ctx context.Context, m PCG, p solve.Problem) (*solve.Solution, error) {
	const workingSetPasses = 16 // about what its rounds cost
	reduced := m.Precision == ReducedPrecision && !c.shape.Sparse
	whole := p.Rows >= p.Cols && c.shape.Passes(reduced) <= workingSetPasses
	proximal := lasso.Proximal{Whole: whole, Reduced: reduced, Exact: c.exactLasso(ctx, p)}
	if c.shape.Sparse {
		proximal.Nonzeros = c.shape.Elements
	}
	s, err := proximal.Solve(ctx, p, c.control(defaultGap))
	if s != nil && s.Hessian != solve.ReducedGram {
		m.Precision = DoublePrecision
	}
	if c.plan.method == nil { // the barrier has not run
		c.plan.method = m
	}
	return s, err
}

// exactLasso returns the way to run the barrier on some columns.
func (c *call) exactLasso(ctx context.Context, p solve.Problem) lasso.Exact {
	all := c.rows
	return func(columns []int, control solve.Control) (*solve.Solution, error) {
		const copies = 4 // of the factor
		p.Names = nil    // they are those of all the columns
		p.Cols = len(columns)
		if !memory.Holds(copies * float64(min(p.Rows, p.Cols)) * float64(p.Cols)) {
			return nil, fmt.Errorf("%w: the problem is too ill conditioned for a Gram matrix, and a factor of %d columns would not fit in memory: raise the penalty or the tolerance", ErrNotConverged, p.Cols)
		}
		if err := all.hire(&p, worker.Job{Columns: columns, Loss: loss.Squared{}}); err != nil {
			return nil, err
		}
		c.opts.Method = nil
		if c.opts.MaxIter == 0 {
			control.MaxRounds += control.Rounds
		}
		return c.lassoByBarrier(ctx, p, control)
	}
}

func (c *call) lassoByBarrier(ctx context.Context, p solve.Problem, control solve.Control) (*solve.Solution, error) {
	c.opts.Shard, c.opts.Intercept = false, false // the reduction deals with them
	c.session = nil                               // the factor is here
	return lasso.ByBarrier(ctx, p, control, c.follower(ctx))
}
