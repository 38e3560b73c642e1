package main

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

type demoCommand struct {
	solver     solverFlags
	rows, cols int
}

func newDemoCommand() *cobra.Command {
	d := &demoCommand{}
	cmd := &cobra.Command{
		Use:   "demo [flags]",
		Short: "Solve a generated problem, beside gonum",
		Long:  "Demo generates a tall least-squares problem, solves it with gonum and then by sketching,\nand shows how near each round comes to gonum's answer. Last, it times the default method.",
		Example: `  sketchopt demo
  sketchopt demo --sketch hadamard --workers 8 --safeguard none`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return d.run(cmd) },
	}
	cmd.Flags().IntVar(&d.rows, "rows", 40_000, "generate `N` rows")
	cmd.Flags().IntVar(&d.cols, "cols", 250, "generate `N` columns")
	d.solver.register(cmd, 2)
	return cmd
}

func (d *demoCommand) run(cmd *cobra.Command) error {
	opts, err := d.solver.options(cmd, true)
	if err != nil {
		return err
	}
	if opts.Method == nil {
		opts.Method = sketchopt.IHS{}
	}
	if d.cols < 1 || d.rows < d.cols {
		return badFlag("rows", "is %d and --cols is %d; want at least one column, and as many rows", d.rows, d.cols)
	}
	const vectors = 6 // b, and gonum's copies and work space
	if err := memory.Check("the problem and gonum's copy of it", float64(d.rows)*(2*float64(d.cols)+vectors)); err != nil {
		return err
	}
	write := func(format string, args ...any) { _, _ = fmt.Fprintf(cmd.OutOrStdout(), format, args...) }

	a, b := tallProblem(d.rows, d.cols)
	write("Least squares on %d × %d, with %s kernels.\n\n", d.rows, d.cols, simd.F64.Name)

	var peer mat.Dense
	start := time.Now()
	if err := peer.Solve(a, mat.NewVecDense(len(b), b)); err != nil {
		return fmt.Errorf("gonum's Solve: %w", err)
	}
	peerTime, want := time.Since(start), mat.Col(nil, 0, &peer)
	distance := func(x []float64) float64 { return floats.Distance(x, want, 2) / floats.Norm(want, 2) }

	_, stop, err := d.solver.pool.start(cmd, &input{}, &opts)
	if err != nil {
		return err
	}
	defer stop()
	write("round  seconds  error against gonum\n")
	observe(&opts, func(p sketchopt.Progress) {
		write("%5d  %7.3f  %.1e\n", p.Iteration, p.Elapsed.Seconds(), distance(p.X))
	})
	timings := fmt.Sprintf("\ngonum's Solve  %7.3f s\n", peerTime.Seconds())
	for _, entrant := range []struct {
		name string
		opts sketchopt.Options
	}{{"as above", opts}, {"by default", sketchopt.Options{Threads: opts.Threads}}} {
		start = time.Now()
		res, err := sketchopt.LeastSquares(cmd.Context(), a, b, entrant.opts)
		if err != nil && !errors.Is(err, errEnough) {
			return err
		}
		took := time.Since(start).Seconds()
		timings += fmt.Sprintf("%-13s  %7.3f s  %.1f× the speed, error %.1e (%s)\n",
			entrant.name, took, peerTime.Seconds()/took, distance(res.X), describe(res, entrant.opts).summary())
	}
	write("%s", timings)
	return nil
}

// tallProblem returns noisy data in which each column is much like the one before.
func tallProblem(rows, cols int) (a *mat.Dense, b []float64) {
	const correlation = 0.95
	rnd := rand.New(rand.NewPCG(1, 2))
	x := make([]float64, cols)
	for j := range x {
		x[j] = rnd.NormFloat64()
	}
	a, b = mat.NewDense(rows, cols, nil), make([]float64, rows)
	for i := range b {
		row, v := a.RawRowView(i), rnd.NormFloat64()
		for j := range row {
			v = correlation*v + math.Sqrt(1-correlation*correlation)*rnd.NormFloat64()
			row[j] = v
		}
		b[i] = floats.Dot(row, x) + rnd.NormFloat64()
	}
	return a, b
}
