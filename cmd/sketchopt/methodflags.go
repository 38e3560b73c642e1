package main

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/spf13/pflag"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
)

// methodFlags are the flags that make a sketchopt.Method.
type methodFlags struct {
	flags *pflag.FlagSet
	// settings names all of them but --method.
	settings []string

	name, correction, precision, sigma, solver, safeguard, step string

	kind        sketchFlags
	sketchSizes []int
}

// register defines the flags in two sections of a command's flags.
func (f *methodFlags) register(all, solver, paper *pflag.FlagSet) {
	f.flags = all
	choiceVar(solver, &f.name, "method", "the algorithm", "auto", "direct", "pcg", "newton", "ihs", "oneshot")
	choiceVar(solver, &f.kind.name, "sketch", "the sketch", slices.Concat(sketchNames, []string{"none"})...)
	solver.IntSliceVar(&f.sketchSizes, "sketch-size", nil, "give sketches `M` rows, or M,M,... for each worker (default 12 for each feature and at least 512; on a large problem, by its effective dimension)")
	choiceVar(solver, &f.correction, "correction", "how to remove the sketches' bias", "adaptive", "paper", "none")
	choiceVar(solver, &f.precision, "precision", "the precision of pcg's preconditioner, which changes only the speed", "double", "reduced")

	choiceVar(paper, &f.safeguard, "safeguard", "how the mean direction becomes a step", "cg", "line-search", "none")
	paper.StringVar(&f.step, "step", "best", "with --safeguard none, the `RULE`: best, unbiased, least-variance or a number")
	paper.StringVar(&f.sigma, "sigma", "mean", "with --correction paper, the `RULE` for σ: mean or least singular value, diagonal, or a number")
	choiceVar(paper, &f.solver, "inner-solver", "how a worker solves its sketched problem", "auto", "cholesky", "cg", "woodbury")
	f.kind.registerSettings(all, paper)
	suggest(paper, "step", slices.Sorted(maps.Keys(stepRules))...)
	suggest(paper, "sigma", slices.Sorted(maps.Keys(sigmaRules))...)

	f.settings = []string{"sketch", "sketch-size", "correction", "precision"}
	paper.VisitAll(func(flag *pflag.Flag) { f.settings = append(f.settings, flag.Name) })
}

var (
	precisions = map[string]sketchopt.Precision{"double": sketchopt.DoublePrecision, "reduced": sketchopt.ReducedPrecision}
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

// method returns what the flags ask for, and nil if they leave the choice to the library.
func (f *methodFlags) method(leastSquares bool) (m sketchopt.Method, err error) {
	name := f.resolve(leastSquares)
	if err := f.validate(name); err != nil {
		return nil, err
	}
	n := sketchopt.Newton{Sketch: f.kind.sketch(), SketchSizes: f.sketchSizes, Solver: solvers[f.solver], Safeguard: safeguards[f.safeguard]}
	n.Correction, err = f.newCorrection()
	if err != nil {
		return nil, err
	}
	n.Step, err = f.newStep()
	if err != nil {
		return nil, err
	}
	switch name {
	case "direct":
		return sketchopt.Direct{}, nil
	case "pcg":
		return sketchopt.PCG{Sketch: n.Sketch, SketchSizes: n.SketchSizes, Correction: n.Correction, Solver: n.Solver, Precision: precisions[f.precision]}, nil
	case "newton":
		return n, nil
	case "ihs":
		return sketchopt.IHS{Sketch: n.Sketch, SketchSizes: n.SketchSizes, Correction: n.Correction, Solver: n.Solver, Safeguard: n.Safeguard, Step: n.Step}, nil
	case "oneshot":
		return sketchopt.OneShot{Sketch: n.Sketch, SketchSizes: n.SketchSizes, Correction: n.Correction, Solver: n.Solver}, nil
	}
	return nil, nil
}

// resolve returns the method's name. If auto is given settings, that is one which has them.
func (f *methodFlags) resolve(leastSquares bool) string {
	stepping := f.flags.Changed("safeguard") || f.flags.Changed("step")
	switch {
	case f.name != "auto":
		return f.name
	case stepping && leastSquares:
		return "ihs"
	case stepping || f.flags.Changed("barrier-weight"):
		return "newton"
	case slices.ContainsFunc(f.settings, f.flags.Changed):
		return "pcg"
	}
	return "auto"
}

// validate returns an error for a flag that the named method has no use for.
func (f *methodFlags) validate(method string) error {
	if k := slices.IndexFunc(f.settings, f.flags.Changed); k >= 0 && method == "direct" {
		return badFlag(f.settings[k], "does not apply to --method direct, which has no settings")
	}
	stepping, sketching := method == "newton" || method == "ihs", f.kind.name != "none"
	correcting := sketching || method != "pcg"
	return cmp.Or(checkConditions(f.flags, []condition{
		{"barrier-weight", "--method newton", method == "newton"},
		{"precision", "--method pcg", method == "pcg"},
		{"safeguard", "--method newton or ihs", stepping},
		{"step", "--method newton or ihs", stepping},
		{"step", "--safeguard none", f.safeguard == "none"},
		{"sketch-size", "a sketch", sketching},
		{"correction", "a sketch, when the method is pcg", correcting},
		{"sigma", "a sketch, when the method is pcg", correcting},
		{"sigma", "--correction paper", f.correction == "paper"},
	}), f.kind.validate())
}

func (f *methodFlags) newCorrection() (averaging.Correction, error) {
	switch f.correction {
	case "adaptive": // the library's default, wherever a correction applies
		return nil, nil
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
