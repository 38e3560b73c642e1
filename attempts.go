package sketchopt

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/dist/worker"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/loss"
	"github.com/sketchopt/sketchopt/internal/solve"
)

// start plans a method for the call's rows with a loss, and gives their problem its workers.
func (c *call) start(method Method, l loss.Loss, p *solve.Problem) (err error) {
	c.plan, err = method.plan(c, *p)
	if err != nil {
		return err
	}
	m := c.plan.method.settings()
	if m.Correction == nil {
		m.Correction = averaging.NoCorrection{}
	}
	return c.hire(p, worker.Job{Loss: l, Sketch: m.Sketch, Correction: m.Correction, Solver: m.Solver})
}

// minimise runs the call's methods in turn, until one has solved the problem of its rows with a
// loss. adapt adds what else is known of them.
func (c *call) minimise(ctx context.Context, l loss.Loss, adapt func(*solve.Problem)) (s *solve.Solution, err error) {
	p := c.problem
	adapt(&p)
	if rows, ok := c.inMemory(); ok && c.isSmall(p) {
		c.plan.method = smallMethod
		s, err = (solve.Small{Rows: rows}).Solve(ctx, p, c.control(0))
		if !errors.Is(err, solve.ErrUnsuited) {
			return s, err
		}
	}
	methods, rounds := c.methods(p), 0
	for k := c.shared.firstMethod(); k < len(methods); k++ {
		if err := c.start(methods[k], l, &p); err != nil {
			return nil, err
		}
		control := c.control(c.plan.tol)
		control.Rounds, control.Shared = rounds, c.shared.of(k)
		if c.opts.MaxIter == 0 {
			control.MaxRounds = rounds + cmp.Or(c.plan.rounds, defaultMaxIter)
		}
		s, err = c.plan.solver.Solve(ctx, p, control)
		if s != nil {
			rounds = s.Rounds
		}
		// A fast method that falls short hands over, unless the caller stopped it.
		short := errors.Is(err, ErrNotConverged) && rounds != c.opts.MaxIter && !errors.Is(err, solve.ErrFlat) || errors.Is(err, hessian.ErrUnresolved)
		if c.halted || !short && !errors.Is(err, solve.ErrUnsuited) {
			break
		}
	}
	if errors.Is(err, solve.ErrUnsuited) {
		err = fmt.Errorf("%w: the problem is too ill conditioned to solve with no factor: rescale the columns, or raise the penalty", ErrNotConverged)
	}
	if s == nil {
		return nil, err
	}
	c.notePrecision(s.Hessian)
	if err == nil || c.halted && ctx.Err() == nil {
		err = cmp.Or(s.LeastNorm(ctx, err == nil && !c.uses(OneShot{})), err)
	}
	return s, err
}

// notePrecision corrects the plan's method if a solve with no sketch has not kept to reduced precision.
func (c *call) notePrecision(h solve.Hessian) {
	if m, ok := c.plan.method.(PCG); ok && h != solve.Sketched && (h != solve.ReducedGram || c.shape.Sparse) {
		m.Precision = DoublePrecision
		c.plan.method = m
	}
}
