package main

import (
	"context"
	"fmt"
	"time"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

// A task is the arguments of sketchopt.Fit, with a name for the tables.
type task struct {
	name    string
	source  linalg.RowSource
	problem sketchopt.Problem
	opts    sketchopt.Options
}

func (k task) fit(ctx context.Context) (*sketchopt.Result, error) {
	return sketchopt.Fit(ctx, k.source, k.problem, k.opts)
}

func (k task) on(pool averaging.Pool) task {
	k.opts.Pool = pool
	return k
}

// division says how the work is divided.
func (k task) division() string {
	if k.opts.Shard {
		return fmt.Sprint(k.opts.Workers, " shards")
	}
	return fmt.Sprint(k.opts.Workers, " workers")
}

// timed solves the task, and describes how.
func (k task) timed(ctx context.Context) (outcome, error) {
	start := time.Now()
	res, err := k.fit(ctx)
	return outcomeOf(res, time.Since(start).Seconds()), err
}

// measured is timed from empty scratch space, and adds what this process allocates.
func (k task) measured(ctx context.Context) (o outcome, err error) {
	bytes := mattest.Allocated(func() { o, err = k.timed(ctx) })
	o.how += ", allocates " + size(float64(bytes))
	return o, err
}

// outcomeOf says what ran, and for how many iterations.
func outcomeOf(res *sketchopt.Result, seconds float64) outcome {
	if res == nil {
		return outcome{}
	}
	preconditioner := res.Preconditioner
	if m, ok := res.Method.(sketchopt.PCG); ok && len(m.SketchSizes) == 1 {
		preconditioner += fmt.Sprintf(" of %d rows", m.SketchSizes[0])
	}
	return outcome{seconds, res.X, fmt.Sprintf("%s (%s, %s), %d iterations", res.Method, res.Solver, preconditioner, res.Iterations)}
}
