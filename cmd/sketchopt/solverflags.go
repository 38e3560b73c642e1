package main

import (
	"cmp"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/linalg"
)

// solverFlags are the flags that say how to solve.
type solverFlags struct {
	flags  *pflag.FlagSet
	opts   sketchopt.Options
	method methodFlags
	pool   poolFlags
	watch  bool
}

// register defines the flags on a command, with that default for --workers.
func (f *solverFlags) register(cmd *cobra.Command, workers int, before ...*pflag.FlagSet) {
	f.flags = cmd.Flags()
	solver, paper := pflag.NewFlagSet("Solver", pflag.ContinueOnError), pflag.NewFlagSet("The paper's settings", pflag.ContinueOnError)
	f.method.register(f.flags, solver, paper)
	usage := "divide the work among `Q` workers, each with a sketch of its own"
	if workers == 0 {
		usage += " (default 1, or one for each file with --shard, or those at a NATS server)"
	}
	solver.IntVar(&f.opts.Workers, "workers", workers, usage)
	solver.IntVar(&f.opts.Quorum, "quorum", 0, "go on with the first `K` workers' directions in each round (default all)")
	solver.BoolVar(&f.opts.Shard, "shard", false, "give each worker only its own rows")
	solver.IntVar(&f.opts.Threads, "threads", 0, threadsUsage)
	solver.Uint64Var(&f.opts.Seed, "seed", 0, "draw the sketches, and any random folds, from seed `N`")
	solver.Float64Var(&f.opts.Tol, "tol", 0, "stop at relative error `X` (default rounding's for least squares by auto, direct or pcg; 1e-12 for a duality gap; none for oneshot; else 1e-10)")
	solver.IntVar(&f.opts.MaxIter, "max-iter", 0, "run at most `N` rounds (default 500, or 50000 with no factor or a growing sketch)")
	solver.BoolVar(&f.watch, "watch", false, "print each round, each fit of a path, or each answer to oneshot, on standard error")
	addSections(cmd, slices.Concat(before, []*pflag.FlagSet{solver}, f.pool.register(f.flags), []*pflag.FlagSet{paper})...)
}

// options returns what the flags ask for.
func (f *solverFlags) options(cmd *cobra.Command, leastSquares bool) (opts sketchopt.Options, err error) {
	if err := cmp.Or(f.validate(), limitThreads(f.opts.Threads)); err != nil {
		return opts, err
	}
	if sizes := f.method.sketchSizes; len(sizes) > 1 && !f.flags.Changed("workers") {
		f.opts.Workers = len(sizes)
	}
	opts = f.opts
	opts.Method, err = f.method.method(leastSquares)
	stopEarly(&opts)
	if f.watch {
		printRounds(cmd, &opts)
	}
	return opts, err
}

func (f *solverFlags) validate() error {
	if err := checkPositive(f.flags, "workers", "quorum", "max-iter"); err != nil {
		return err
	}
	if sizes := f.method.sketchSizes; len(sizes) > 0 && slices.Min(sizes) <= 0 {
		return badFlag("sketch-size", "is %d; it must be positive", slices.Min(sizes))
	}
	return cmp.Or(checkTolerance(f.flags), f.pool.validate(f.opts.Workers))
}

func (f *solverFlags) spread() spread {
	return spread{sharded: f.opts.Shard, remote: f.pool.isRemote()}
}

// solve starts the pool, and gives work the rows and the options to use it with. It counts the time from
// began until then as reading. A terminal is shown each round only if rounds is set.
func (f *solverFlags) solve(cmd *cobra.Command, in *input, opts sketchopt.Options, rounds bool, began time.Time, work func(linalg.RowSource, sketchopt.Options) error) (seconds, error) {
	defer showSolve(cmd, &opts, rounds).Stop()
	rows, stop, err := f.pool.start(cmd, in, &opts)
	if err != nil {
		return seconds{}, err
	}
	defer stop()
	read := time.Since(began)
	opts.Names = in.features
	err = work(rows, opts)
	return seconds{Read: read.Seconds(), Solve: (time.Since(began) - read).Seconds()}, err
}
