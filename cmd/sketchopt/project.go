package main

import (
	"cmp"
	"time"

	"github.com/spf13/cobra"

	"github.com/sketchopt/sketchopt"
)

type projectCommand struct {
	input  inputFlags
	solver solverFlags

	point         string
	bound, weight float64
	json          bool
}

func newProjectCommand() *cobra.Command {
	p := &projectCommand{}
	cmd := &cobra.Command{
		Use:     "project --point FILE --bound X [flags] FILE...",
		Short:   "Find the nearest point that keeps within bounds",
		Long:    "Project minimises ‖x − c‖² with ‖Ax‖∞ ≤ bound, where A is all the columns of the files.",
		Example: "  sketchopt project --point c.npy --bound 10 --workers 8 --shard --sketch none a.npy",
		Args:    someFiles,
		RunE:    func(cmd *cobra.Command, files []string) error { return p.run(cmd, files) },
	}
	flags := cmd.Flags()
	flags.StringVar(&p.point, "point", "", "read c from the one column of `FILE`")
	flags.Float64Var(&p.bound, "bound", 0, "keep every element of Ax within ±`X`")
	flags.Float64Var(&p.weight, "barrier-weight", 0, "minimise t‖x − c‖² plus the log barrier, for the one weight `T`")
	p.input.registerHeader(flags)
	flags.BoolVar(&p.json, "json", false, "print the result as one JSON object")
	p.solver.register(cmd, 0)
	return cmd
}

func (p *projectCommand) run(cmd *cobra.Command, paths []string) error {
	for _, name := range []string{"point", "bound"} {
		if !cmd.Flags().Changed(name) {
			return badFlag(name, "is needed")
		}
	}
	opts, err := p.solver.options(cmd, false)
	if err != nil {
		return err
	}
	if newton, ok := opts.Method.(sketchopt.Newton); ok && cmd.Flags().Changed("barrier-weight") {
		if !(p.weight > 0) {
			return badFlag("barrier-weight", "is %v; it must be positive", p.weight)
		}
		newton.BarrierWeight = p.weight
		opts.Method = newton
	}
	start := time.Now()
	p.input.columns.NoTarget = true
	in, err := p.input.open(cmd.Context(), paths, p.solver.keepsApart())
	if err != nil {
		return err
	}
	defer in.close()
	c, err := p.input.readColumn(p.point, len(in.features), "the point for "+paths[0], in)
	if err != nil {
		return err
	}
	res, r, solveErr := p.solver.solve(cmd, in, sketchopt.ProjectProblem{C: c, Bound: p.bound}, opts, start)
	if res == nil {
		return solveErr
	}
	if r.Model, r.Target, r.Bound = "project", p.point, p.bound; p.weight == 0 {
		r.Gap = new(number(res.Gap))
	}
	return cmp.Or(r.print(cmd, p.json), solveErr)
}
