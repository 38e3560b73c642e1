package main

import (
	"context"
	"fmt"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/linalg"
)

// A task is the arguments of sketchopt.Fit.
type task struct {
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

// An outcome is one run of a runner. x is nil if it solves nothing.
type outcome struct {
	seconds float64
	x       []float64
	how     string
}

func (k task) timed(ctx context.Context) (o outcome, err error) {
	var res *sketchopt.Result
	o.seconds = seconds(func() { res, err = k.fit(ctx) })
	if err != nil {
		return o, err
	}
	o.x, o.how = res.X, describe(res)
	return o, nil
}
