package main

import (
	"context"
	"strings"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/bench/internal/paper"
	"github.com/sketchopt/sketchopt/internal/cli/launch"
	"github.com/sketchopt/sketchopt/linalg"
)

// A venue is the paper.Venue that --on and --stage name.
type venue struct {
	on, stage string
	space     *workspace
}

// kind is fit for a file's name, and has no password, as a URL may.
func (v venue) kind() string {
	switch {
	case v.on == onGoroutines || v.hasChildren():
		return v.on
	case strings.HasPrefix(v.on, "lambda:"):
		return "lambda"
	}
	return "nats-server"
}

func (v venue) hasChildren() bool { return v.on == onProcesses || v.on == onNATS }

func (v venue) String() string {
	switch {
	case v.on == onGoroutines:
		return "on goroutines, with the rows in memory"
	case v.hasChildren():
		return "on " + v.kind() + ", q workers that map one file; the first iteration includes mapping it, but not their start-up"
	}
	return "on " + v.kind() + "; the first iteration includes sending the rows to the workers"
}

// check finds a bad option before any rows are made.
func (v venue) check(ctx context.Context) error {
	_, stop, err := launch.Start(ctx, v.on, launch.Config{Stage: v.stage})
	if err == nil {
		stop()
	}
	return err
}

// Place gives local processes a file to share, as each of Figure 3's reads all the rows.
func (v venue) Place(ctx context.Context, rows linalg.RowBlock) (paper.Fit, error) {
	if !v.hasChildren() {
		return v.fit(rows), nil
	}
	source, err := v.space.store(ctx, rows)
	return v.fit(source, v.space.dir), err
}

// fit starts a pool for each solve, as the curves differ in their numbers of workers.
func (v venue) fit(source linalg.RowSource, roots ...string) paper.Fit {
	return func(ctx context.Context, problem sketchopt.Problem, opts sketchopt.Options) (*sketchopt.Result, error) {
		pool, stop, err := launch.Start(ctx, v.on, launch.Config{Workers: opts.Workers, Roots: roots, Stage: v.stage})
		if err != nil {
			return nil, err
		}
		defer stop()
		opts.Pool = pool
		return sketchopt.Fit(ctx, source, problem, opts)
	}
}
