package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/spf13/pflag"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/sjlt"
)

// methodFlags are the flags that make a sketchopt.Method.
type methodFlags struct {
	flags *pflag.FlagSet
	// settings names all of them but --method.
	settings []string

	name, sketch, correction, sigma, solver, safeguard, step, hybridStage string

	sketchSizes          []int
	nonzeros, hybridRows int
	replace              bool
}

// register defines the flags in two sections of a command's flags.
func (f *methodFlags) register(all, solver, paper *pflag.FlagSet) {
	f.flags = all
	choiceVar(solver, &f.name, "method", "the algorithm", "auto", "newton", "ihs", "oneshot")
	choiceVar(solver, &f.sketch, "sketch", "the sketch", "sjlt", "hadamard", "gaussian", "uniform", "hybrid", "none")
	solver.IntSliceVar(&f.sketchSizes, "sketch-size", nil, "give sketches `M` rows, or M,M,... for each worker (default 12 for each feature, and at least 512)")
	choiceVar(solver, &f.correction, "correction", "how to remove the sketches' bias", "adaptive", "paper", "none")

	choiceVar(paper, &f.safeguard, "safeguard", "how the mean direction becomes a step", "cg", "line-search", "none")
	paper.StringVar(&f.step, "step", "best", "with --safeguard none, the `RULE`: best, unbiased, least-variance or a number")
	paper.StringVar(&f.sigma, "sigma", "mean", "with --correction paper, the `RULE` for σ: mean or least singular value, diagonal, or a number")
	choiceVar(paper, &f.solver, "inner-solver", "how a worker solves its sketched problem", "auto", "cholesky", "cg", "woodbury")
	paper.IntVar(&f.nonzeros, "nonzeros", 0, "give each column of an SJLT `S` entries (default 8)")
	paper.BoolVar(&f.replace, "replace", false, "with --sketch uniform, sample with replacement")
	paper.IntVar(&f.hybridRows, "hybrid-rows", 0, "with --sketch hybrid, sample `N` rows first (default 8 times the sketch size)")
	choiceVar(paper, &f.hybridStage, "hybrid-stage", "with --sketch hybrid, the second stage", "sjlt", "gaussian")

	f.settings = []string{"sketch", "sketch-size", "correction"}
	paper.VisitAll(func(flag *pflag.Flag) { f.settings = append(f.settings, flag.Name) })
}

var (
	safeguards = map[string]averaging.Safeguard{
		"cg": averaging.ConjugateGradient, "line-search": averaging.LineSearch, "none": averaging.NoSafeguard,
	}
	solvers = map[string]averaging.Solver{
		"auto": averaging.SolveByShape, "cholesky": averaging.SolveCholesky, "cg": averaging.SolveCG, "woodbury": averaging.SolveWoodbury,
	}
	stepRules = map[string]averaging.Step{
		"best": averaging.BestStep, "unbiased": averaging.UnbiasedStep, "least-variance": averaging.LeastVarianceStep,
	}
	sigmaRules = map[string]averaging.SigmaRule{
		"mean": averaging.MeanSingularValue, "least": averaging.LeastSingularValue, "diagonal": averaging.MeanRootCurvature,
	}
)

// method returns what the flags ask for. If auto is given settings, it picks a method
// that has them.
func (f *methodFlags) method(leastSquares bool) (m sketchopt.Method, err error) {
	if err := f.validate(); err != nil || f.name == "auto" && !slices.ContainsFunc(f.settings, f.flags.Changed) {
		return nil, err
	}
	n := sketchopt.Newton{Sketch: f.newSketch(f.sketch), SketchSizes: f.sketchSizes, Solver: solvers[f.solver], Safeguard: safeguards[f.safeguard]}
	if n.Correction, err = f.newCorrection(); err != nil {
		return nil, err
	}
	if n.Step, err = f.newStep(); err != nil {
		return nil, err
	}
	switch {
	case f.name == "oneshot":
		return sketchopt.OneShot{Sketch: n.Sketch, SketchSizes: n.SketchSizes, Correction: n.Correction, Solver: n.Solver}, nil
	case f.name == "ihs" || f.name == "auto" && leastSquares:
		return sketchopt.IHS{Sketch: n.Sketch, SketchSizes: n.SketchSizes, Correction: n.Correction, Solver: n.Solver, Safeguard: n.Safeguard, Step: n.Step}, nil
	}
	return n, nil
}

func (f *methodFlags) validate() error {
	hybrid := f.sketch == "hybrid"
	for _, flag := range []struct {
		name, needs string
		applies     bool
	}{
		{"safeguard", "a method that iterates", f.name != "oneshot"},
		{"step", "--safeguard none", f.safeguard == "none"},
		{"sigma", "--correction paper", f.correction == "paper"},
		{"sketch-size", "a sketch", f.sketch != "none"},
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

func (f *methodFlags) newSketch(name string) kernels.Sketch {
	switch name {
	case "hadamard":
		return kernels.Hadamard{}
	case "gaussian":
		return kernels.Gaussian{}
	case "uniform":
		return kernels.Uniform{Replace: f.replace}
	case "hybrid":
		return kernels.Hybrid{Sample: f.hybridRows, Second: f.newSketch(f.hybridStage)}
	case "none":
		return kernels.Identity{}
	}
	return sjlt.Sketch{Nonzeros: f.nonzeros}
}

func (f *methodFlags) newCorrection() (averaging.Correction, error) {
	switch f.correction {
	case "adaptive":
		return averaging.Adaptive{}, nil
	case "none":
		return averaging.NoCorrection{}, nil
	}
	if rule, ok := sigmaRules[f.sigma]; ok {
		return averaging.Paper{Rule: rule}, nil
	}
	sigma, err := positiveNumber("sigma", f.sigma, "mean, least, diagonal")
	return averaging.Paper{Sigma: sigma}, err
}

func (f *methodFlags) newStep() (averaging.Step, error) {
	if !f.flags.Changed("step") {
		return nil, nil
	}
	if rule, ok := stepRules[f.step]; ok {
		return rule, nil
	}
	step, err := positiveNumber("step", f.step, "best, unbiased, least-variance")
	return averaging.FixedStep(step), err
}

// positiveNumber parses the value of a flag that also takes some words.
func positiveNumber(flag, text, words string) (float64, error) {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil || !(v > 0) || math.IsInf(v, 0) {
		return 0, badFlag(flag, "is %q; want %s or a positive number", text, words)
	}
	return v, nil
}

// describeSketches says which a method drew.
func (f *methodFlags) describeSketches(ran sketchopt.Method) string {
	var (
		sketch kernels.Sketch
		sizes  []int
	)
	switch m := ran.(type) {
	case sketchopt.Newton:
		sketch, sizes = m.Sketch, m.SketchSizes
	case sketchopt.IHS:
		sketch, sizes = m.Sketch, m.SketchSizes
	case sketchopt.Direct:
		sketch = kernels.Identity{}
	case sketchopt.PCG:
		sketch, sizes = m.Sketch, m.SketchSizes
	case sketchopt.OneShot:
		sketch, sizes = m.Sketch, m.SketchSizes
	}
	switch {
	case sketch == kernels.Identity{}:
		return "no sketch"
	case len(sizes) > 1:
		return fmt.Sprintf("%s sketches of %d to %d rows", f.sketch, slices.Min(sizes), slices.Max(sizes))
	}
	return fmt.Sprintf("%s sketches of %d rows", f.sketch, sizes[0])
}
