package main

import (
	"cmp"
	"time"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/linalg"
)

type projectCommand struct {
	input   inputFlags
	solver  solverFlags
	results resultFlags

	point         string
	bound, weight float64
}

func newProjectCommand() *cobra.Command {
	p := &projectCommand{}
	cmd := &cobra.Command{
		Use:   "project --point FILE --bound X [flags] FILE...",
		Short: "Find the nearest point that keeps within bounds",
		Long:  "Project minimises ‖x − c‖² with ‖Ax‖∞ ≤ bound, where A is all the columns of the files.\n" + filesHelp,
		Example: `  sketchopt project --point c.csv --bound 10 a.csv
  sketchopt project --point c.npy --bound 10 -o x.npy --plot rounds.png a.npy
  sketchopt project --point c.npy --bound 10 --workers 8 --shard --sketch none a.npy`,
		Args: someFiles,
		RunE: func(cmd *cobra.Command, files []string) error { return p.run(cmd, files) },
	}
	flags := cmd.Flags()
	flags.StringVar(&p.point, "point", "", "read c from the one column of `FILE`")
	flags.Float64Var(&p.bound, "bound", 0, "keep every element of Ax within ±`X`")
	flags.Float64Var(&p.weight, "barrier-weight", 0, "minimise T‖x − c‖² plus the log barrier, for the one weight `T`")
	p.results.register(flags, "write x as the one column of `FILE`, named .csv or .npy", "the convergence")
	p.solver.register(cmd, 0, p.input.section(cmd))
	return cmd
}

func (p *projectCommand) run(cmd *cobra.Command, paths []string) error {
	opts, err := p.options(cmd)
	inputs := append([]string{p.point}, paths...)
	if err := cmp.Or(err, checkMatrixOutput(cmd, "output"), p.results.check(cmd, inputs)); err != nil {
		return err
	}
	start := time.Now()
	p.input.opts.NoTarget = true
	in, err := p.input.open(paths, p.solver.spread())
	if err != nil {
		return err
	}
	defer in.close()
	c, err := p.input.readColumn(p.point, len(in.features), "the point for "+paths[0], in)
	if err != nil {
		return err
	}
	p.results.chartRounds(&opts)
	var res *sketchopt.Result
	took, solveErr := p.solver.solve(cmd, in, opts, true, start, func(rows linalg.RowSource, opts sketchopt.Options) (err error) {
		res, err = sketchopt.Fit(cmd.Context(), rows, sketchopt.ProjectProblem{C: c, Bound: p.bound}, opts)
		return err
	})
	if res == nil {
		return solveErr
	}
	r := newReport(res, in, opts, took)
	r.Model, r.Point, r.Bound, r.BarrierWeight = "project", p.point, p.bound, p.weight
	if p.weight == 0 {
		r.Gap = new(number(res.Gap))
	}
	return p.results.deliver(cmd, r, solveErr, func(path string) error {
		return writeMatrix(cmd, path, []string{"x"}, mat.NewDense(len(res.X), 1, res.X))
	})
}

func (p *projectCommand) options(cmd *cobra.Command) (sketchopt.Options, error) {
	opts, err := p.solver.options(cmd, false)
	switch err := cmp.Or(checkGiven(cmd.Flags(), "point", "bound"), err); {
	case err != nil:
		return opts, err
	case !(p.bound > 0) || !check.Finite(p.bound):
		return opts, badFlag("bound", "is %v; give a positive, finite bound", p.bound)
	case cmd.Flags().Changed("barrier-weight") && (!(p.weight > 0) || !check.Finite(p.weight)):
		return opts, badFlag("barrier-weight", "is %v; it must be positive and finite", p.weight)
	}
	if newton, ok := opts.Method.(sketchopt.Newton); ok {
		newton.BarrierWeight = p.weight
		opts.Method = newton
	}
	return opts, nil
}
