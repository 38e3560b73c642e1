package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/fit/solver"
)

// A rung is one way to solve a problem.
type rung struct {
	// A rung of a path has a follower in the place of a Solver.
	solver.Solver
	follower solver.Follower
	// method asks for the same by name.
	method Method
	// tol is the default tolerance, and rounds the default limit if that is not the usual one.
	tol    float64
	rounds int
	// follows reports whether the rung is to run after an outcome. Nil means if that fell short.
	follows func(outcome) bool
	// resumes says that it starts from that outcome's solution.
	resumes  bool
	warnings []string
	// spent says that it has failed one target, and would fail the rest.
	spent bool
}

func (r *rung) String() string {
	if r.follower != nil {
		return r.follower.String()
	}
	return r.Solver.String()
}

// An outcome is what the rungs so far have come to. Its Solution may be nil.
type outcome struct {
	*solver.Solution
	rung *rung
	err  error
	// short says that a safer rung might do better.
	short bool
}

// unsolved is the outcome of no rung.
var unsolved = outcome{err: fault.ErrUnsuited, short: true}

// climb is the one ladder of fallbacks. It runs each rung that the outcome so far calls for.
func (e *Engine) climb(ctx context.Context) outcome {
	out := unsolved
	for k := 0; k < len(e.ladder); k++ {
		r := &e.ladder[k]
		if e.Halt != nil || r.spent || r.follows == nil && !out.short || r.follows != nil && !r.follows(out) {
			continue
		}
		if out.short && k > 0 { // its factor will not be used again
			e.ladder[k-1].release()
		}
		out = e.try(ctx, r, out)
		if out.short && r == &tinyLadder[0] {
			e.ladder = e.addCandidates(e.ladder)
		}
	}
	if errors.Is(out.err, fault.ErrUnsuited) {
		out.err = fmt.Errorf("%w: the problem is too ill conditioned to solve with no factor: rescale the columns, or raise the penalty", fault.ErrNotConverged)
	}
	return out
}

// try runs a rung. One that finds no solution leaves the last, and one that is also unsuited changes nothing.
func (e *Engine) try(ctx context.Context, r *rung, before outcome) outcome {
	s, err := r.Solve(ctx, e.rows, e.Penalty, e.controlFor(r, before))
	return e.judge(ctx, r, before, s, err)
}

func (e *Engine) controlFor(r *rung, before outcome) solver.Control {
	control := e.Control
	if before.Solution != nil {
		control.Rounds = before.Rounds
		if r.resumes {
			control.Start = &before.Coef
		}
	}
	control.Tol = cmp.Or(control.Tol, r.tol)
	control.Allow(cmp.Or(r.rounds, solver.UsualRounds))
	if e.Progress != nil {
		control.Progress = func(s solver.Solution) error {
			e.Halt = e.Progress(e.shown(s))
			return e.Halt
		}
	}
	return control
}

// judge returns the outcome after a rung has run.
func (e *Engine) judge(ctx context.Context, r *rung, before outcome, s *solver.Solution, err error) outcome {
	rounds := e.Rounds
	if before.Solution != nil {
		rounds = before.Rounds
	}
	out, unsuited := before, errors.Is(err, fault.ErrUnsuited)
	if s != nil {
		out.Solution, out.rung, rounds = s, r, s.Rounds
	} else if unsuited && e.Halt == nil {
		return before
	}
	out.err = cmp.Or(e.Halt, err)
	out.short = unsuited || errors.Is(err, hessian.ErrUnresolved) ||
		errors.Is(err, fault.ErrNotConverged) && !errors.Is(err, solver.ErrFlat) && rounds != e.Limit
	if s != nil && (err == nil || e.Halt != nil && ctx.Err() == nil) {
		out.err = cmp.Or(s.LeastNorm(ctx, e.Tol, err == nil && e.Method.Name != OneShot), out.err)
	}
	return out
}

// release frees a factor that the rung has kept for the next target, which must then do without the rung.
func (r *rung) release() {
	if kept, ok := r.Solver.(interface{ Release() }); ok {
		kept.Release()
		r.spent = true
	}
}
