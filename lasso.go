package sketchopt

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/check"
	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/lasso"
	"github.com/sketchopt/sketchopt/internal/loss"
	"github.com/sketchopt/sketchopt/internal/solve"
	"github.com/sketchopt/sketchopt/internal/worker"
	"github.com/sketchopt/sketchopt/linalg"
)

// Lasso finds the x, and with Options.Intercept the c, that minimise
//
//	½‖A·x + c − b‖² + λ‖x‖₁
//
// for a positive Options.Lambda. Coefficients that the penalty removes are exactly zero,
// and Result.Gap certifies the objective.
//
// The workers first reduce their rows to a triangular factor, of d² numbers for d columns.
// The method then solves the dual, which is [Project] on that factor's transpose.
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
		c.opts.Shard, c.opts.Intercept = false, false // the reduction has dealt with them
		return lasso.Fit(ctx, p, c.control(defaultGap), c.follower(ctx))
	})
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
