package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/cli/progress"
	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/linalg"
)

type svdCommand struct {
	input inputFlags
	pool  poolFlags
	opts  sketchopt.SVDOptions

	rank            int
	output, vectors string
	json            bool
}

func newSVDCommand() *cobra.Command {
	s := &svdCommand{}
	cmd := &cobra.Command{
		Use:   "svd --rank K [flags] FILE...",
		Short: "Find the leading singular values and vectors, or principal components",
		Long: `Svd finds the K greatest singular values of A = UΣVᵀ, where A is all the columns of the files, and
the variance that each explains. With --center that is principal component analysis.
` + filesHelp,
		Example: `  sketchopt svd --rank 3 --center --drop id measurements.csv
  sketchopt svd --rank 50 -o scores.npy --vectors topics.npy texts.libsvm
  sketchopt svd --rank 20 --center --json --on processes --shard months/`,
		Args: someFiles,
		RunE: func(cmd *cobra.Command, files []string) error { return s.run(cmd, files) },
	}
	flags := cmd.Flags()
	flags.IntVar(&s.rank, "rank", 0, "find `K` values and vectors")
	flags.BoolVar(&s.opts.Center, "center", false, "take its mean from each column; sparse rows stay sparse")
	flags.StringVarP(&s.output, "output", "o", "", "write the projected rows UΣ to `FILE`, named .csv or .npy; - is CSV on standard output")
	flags.StringVar(&s.vectors, "vectors", "", "write Vᵀ to `FILE`, likewise: a row for each vector, and a column for each feature")
	flags.BoolVar(&s.json, "json", false, jsonUsage)

	solver := pflag.NewFlagSet("Solver", pflag.ContinueOnError)
	solver.IntVar(&s.opts.Workers, "workers", 0, "divide each pass among `Q` workers (default 1, or one for each file with --shard, or those at a NATS server)")
	solver.BoolVar(&s.opts.Shard, "shard", false, "give each worker only its own rows")
	solver.IntVar(&s.opts.Threads, "threads", 0, threadsUsage)
	solver.Uint64Var(&s.opts.Seed, "seed", 0, "draw the first vectors from seed `N`")
	solver.Float64Var(&s.opts.Tol, "tol", 0, "stop when each residual is at most `X` times the greatest value (default 1e-8)")
	solver.IntVar(&s.opts.MaxIter, "max-iter", 0, "run at most `N` rounds (default 10000)")
	addSections(cmd, append([]*pflag.FlagSet{s.input.section(cmd), solver}, s.pool.register(flags)...)...)
	return cmd
}

func (s *svdCommand) check(cmd *cobra.Command, paths []string) error {
	flags := cmd.Flags()
	if err := cmp.Or(checkGiven(flags, "rank"), checkPositive(flags, "rank", "workers", "max-iter"), checkTolerance(flags)); err != nil {
		return err
	}
	switch {
	case s.json && (isStdout(s.output) || isStdout(s.vectors)):
		return badFlag("json", "and a matrix both want standard output; write the matrix to a file")
	case s.output != "" && (sameFile(s.output, s.vectors) || isStdout(s.output) && isStdout(s.vectors)):
		return badFlag("vectors", "and --output name the same file")
	}
	return cmp.Or(
		limitThreads(s.opts.Threads), s.pool.validate(s.opts.Workers),
		checkMatrixOutput(cmd, "output", paths...), checkMatrixOutput(cmd, "vectors", paths...),
	)
}

func (s *svdCommand) run(cmd *cobra.Command, paths []string) error {
	if err := s.check(cmd, paths); err != nil {
		return err
	}
	began := time.Now()
	s.input.opts.NoTarget, s.input.opts.NoLabels = true, true
	in, err := s.input.open(paths, spread{sharded: s.opts.Shard, remote: s.pool.isRemote()})
	if err != nil {
		return err
	}
	defer in.close()
	printWarnings(cmd, in.Warnings)
	res, took, err := s.solve(cmd, in, began)
	if err != nil {
		return err
	}
	// The files come first, as a closed pipe ends the process.
	var failures []error
	for _, last := range []bool{false, true} {
		if s.vectors != "" && isStdout(s.vectors) == last {
			failures = append(failures, writeMatrix(cmd, s.vectors, in.features, mat.DenseCopyOf(res.Vectors.T())))
		}
		if s.output != "" && isStdout(s.output) == last {
			failures = append(failures, s.writeRows(cmd, in, res))
		}
	}
	if !isStdout(s.output) && !isStdout(s.vectors) {
		failures = append(failures, printResult(cmd, newSVDReport(res, in, took), s.json))
	}
	return errors.Join(failures...)
}

func (s *svdCommand) solve(cmd *cobra.Command, in *input, began time.Time) (*sketchopt.Decomposition, seconds, error) {
	task := startTask(cmd, "solving", progress.Steps)
	defer task.Stop()
	shared := sketchopt.Options{Workers: s.opts.Workers, Shard: s.opts.Shard, Threads: s.opts.Threads}
	rows, stop, err := s.pool.start(cmd, in, &shared)
	if err != nil {
		return nil, seconds{}, err
	}
	defer stop()
	opts, read := s.opts, time.Since(began)
	opts.Pool, opts.Names = shared.Pool, in.features
	opts.Progress = func(iteration int) error {
		task.Rename(fmt.Sprint("solving: round ", iteration))
		return nil
	}
	res, err := sketchopt.SVD(cmd.Context(), rows, s.rank, opts)
	return res, seconds{Read: read.Seconds(), Solve: (time.Since(began) - read).Seconds()}, err
}

// writeRows projects a piece at a time, as all the rows' projections may not fit in memory.
func (s *svdCommand) writeRows(cmd *cobra.Command, in *input, res *sketchopt.Decomposition) error {
	const pieceElements = 1 << 21
	rows, _ := in.rows.Dims()
	piece, names := max(1, pieceElements/s.rank), make([]string, s.rank)
	for j := range names {
		names[j] = fmt.Sprint("component_", j+1)
	}
	return writeOutput(cmd, s.output, func(w io.Writer) error {
		out, err := newMatrixWriter(w, s.output, names, rows)
		if err != nil {
			return err
		}
		return rowset.Scan(cmd.Context(), in.rows, 0, rows, func(b linalg.RowBlock, before int) error {
			for first, end := 0, len(b.Targets); first < end; first += piece {
				projected, err := res.Transform(b.Slice(first, min(first+piece, end)).Features)
				if err != nil {
					return fault.Input("%w, among those that follow the first %d", err, before+first)
				}
				if err := cmp.Or(cmd.Context().Err(), out.write(projected)); err != nil {
					return err
				}
			}
			return nil
		})
	})
}
