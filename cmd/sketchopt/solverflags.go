package main

import (
	"fmt"
	"math"
	"strconv"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/openblas"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/sjlt"
)

// solverFlags are the flags that say how to solve.
type solverFlags struct {
	flags *pflag.FlagSet
	opts  sketchopt.Options

	method, sketch, safeguard, step, hybridStage string
	sketchSize, nonzeros, hybridRows             int
	replace                                      bool
}

// register defines the flags on a command, with that default for --workers.
func (f *solverFlags) register(cmd *cobra.Command, workers int) {
	f.flags = cmd.Flags()
	solver := pflag.NewFlagSet("Solver", pflag.ContinueOnError)
	choiceVar(solver, &f.method, "method", "the algorithm", "auto", "ihs")
	choiceVar(solver, &f.sketch, "sketch", "the sketch", "sjlt", "hadamard", "gaussian", "uniform", "hybrid")
	solver.IntVar(&f.sketchSize, "sketch-size", 0, "give each sketch `M` rows (default 12 for each feature, and at least 512)")
	solver.IntVar(&f.opts.Workers, "workers", workers, "average `Q` sketches in each round")
	solver.IntVar(&f.opts.Threads, "threads", 0, "use at most `N` threads (default all)")
	solver.Uint64Var(&f.opts.Seed, "seed", 0, "draw the sketches from seed `N`")
	solver.Float64Var(&f.opts.Tol, "tol", 0, "stop at relative error `X` (default 1e-10)")
	solver.IntVar(&f.opts.MaxIter, "max-iter", 0, "run at most `N` rounds (default 500)")

	paper := pflag.NewFlagSet("The paper's settings", pflag.ContinueOnError)
	choiceVar(paper, &f.safeguard, "safeguard", "how the mean direction becomes a step", "cg", "line-search", "none")
	paper.StringVar(&f.step, "step", "best", "with --safeguard none, the `RULE`: best, unbiased, least-variance or a number")
	paper.IntVar(&f.nonzeros, "nonzeros", 0, "give each column of an SJLT `S` entries (default 8)")
	paper.BoolVar(&f.replace, "replace", false, "with --sketch uniform, sample with replacement")
	paper.IntVar(&f.hybridRows, "hybrid-rows", 0, "with --sketch hybrid, sample `N` rows first (default 8 times the sketch size)")
	choiceVar(paper, &f.hybridStage, "hybrid-stage", "with --sketch hybrid, the second stage", "sjlt", "gaussian")
	addSections(cmd, solver, paper)
}

// addSections adds flags to a command, each set under its own heading in the help.
func addSections(cmd *cobra.Command, sections ...*pflag.FlagSet) {
	cmd.Flags().SortFlags = false
	usage := "Usage:\n  {{.UseLine}}\n\nExamples:\n{{.Example}}\n\nFlags:\n" + cmd.Flags().FlagUsages()
	for _, section := range sections {
		section.SortFlags = false
		usage += "\n" + section.Name() + ":\n" + section.FlagUsages()
		cmd.Flags().AddFlagSet(section)
	}
	cmd.SetUsageTemplate(usage)
}

// options returns what the flags ask for, and passes the thread limit to OpenBLAS.
func (f *solverFlags) options() (sketchopt.Options, error) {
	opts := f.opts
	if err := f.validate(); err != nil {
		return opts, err
	}
	if opts.Threads > 0 {
		openblas.SetThreads(opts.Threads)
	}
	// The one method is also what auto picks.
	ihs := sketchopt.IHS{Sketch: f.newSketch(f.sketch), SketchSize: f.sketchSize, Safeguard: safeguards[f.safeguard]}
	if f.flags.Changed("step") {
		var err error
		if ihs.Step, err = parseStep(f.step); err != nil {
			return opts, err
		}
	}
	opts.Method = ihs
	return opts, nil
}

func (f *solverFlags) validate() error {
	for _, name := range []string{"sketch-size", "workers", "max-iter", "nonzeros", "hybrid-rows"} {
		if v, _ := f.flags.GetInt(name); f.flags.Changed(name) && v <= 0 {
			return badFlag(name, "is %d; it must be positive", v)
		}
	}
	if f.opts.Threads < 0 {
		return badFlag("threads", "is %d; it must not be negative", f.opts.Threads)
	}
	if f.flags.Changed("tol") && !(f.opts.Tol > 0 && f.opts.Tol < 1) {
		return badFlag("tol", "is %v; it must be between 0 and 1", f.opts.Tol)
	}
	hybrid := f.sketch == "hybrid"
	for _, flag := range []struct {
		name, needs string
		applies     bool
	}{
		{"step", "--safeguard none", f.safeguard == "none"},
		{"nonzeros", "an SJLT", f.sketch == "sjlt" || hybrid && f.hybridStage == "sjlt"},
		{"replace", "--sketch uniform", f.sketch == "uniform"},
		{"hybrid-rows", "--sketch hybrid", hybrid},
		{"hybrid-stage", "--sketch hybrid", hybrid},
	} {
		if f.flags.Changed(flag.name) && !flag.applies {
			return badFlag(flag.name, "applies only with %s", flag.needs)
		}
	}
	return nil
}

func (f *solverFlags) newSketch(name string) kernels.Sketch {
	switch name {
	case "hadamard":
		return kernels.Hadamard{}
	case "gaussian":
		return kernels.Gaussian{}
	case "uniform":
		return kernels.Uniform{Replace: f.replace}
	case "hybrid":
		return kernels.Hybrid{Sample: f.hybridRows, Second: f.newSketch(f.hybridStage)}
	}
	return sjlt.Sketch{Nonzeros: f.nonzeros}
}

var safeguards = map[string]averaging.Safeguard{
	"cg": averaging.ConjugateGradient, "line-search": averaging.LineSearch, "none": averaging.NoSafeguard,
}

var stepRules = map[string]averaging.Step{
	"best": averaging.BestStep, "unbiased": averaging.UnbiasedStep, "least-variance": averaging.LeastVarianceStep,
}

func parseStep(text string) (averaging.Step, error) {
	if rule, ok := stepRules[text]; ok {
		return rule, nil
	}
	step, err := strconv.ParseFloat(text, 64)
	if err != nil || !(step > 0) || math.IsInf(step, 0) {
		return nil, badFlag("step", "is %q; want best, unbiased, least-variance or a positive number", text)
	}
	return averaging.FixedStep(step), nil
}

// describe says in a few words how a result was found.
func (f *solverFlags) describe(res *sketchopt.Result) string {
	how := res.Method.String()
	if ihs, ok := res.Method.(sketchopt.IHS); ok {
		how += fmt.Sprintf(", %s with %s sketches of %d rows", count(f.opts.Workers, "worker"), f.sketch, ihs.SketchSize)
	}
	return how
}
