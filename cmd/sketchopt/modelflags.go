package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// modelFlags are the flags that say which loss is minimised.
type modelFlags struct {
	name   string
	power  float64
	shares bool
}

// modelsHelp lists what each model minimises.
func modelsHelp() (help string) {
	for _, m := range objective.Models {
		help += fmt.Sprintf("  %-12s  %s\n", strings.Replace(m.Name, "lstsq", "lstsq, ridge", 1), m.Formula)
	}
	return help
}

func (f *modelFlags) register(flags *pflag.FlagSet) {
	choiceVar(flags, &f.name, "model", "the model", slices.Insert(objective.Names(), 1, "ridge")...)
	flags.Float64Var(&f.power, "power", objective.UsualPower, "with --model tweedie, the power `P` of the mean in the variance, from 1 to 2")
	flags.BoolVar(&f.shares, "shares", false, "with --model logistic, take the targets for shares from 0 to 1, even if they have only two values")
}

// kind returns the model's. Ridge is least squares with a penalty.
func (f *modelFlags) kind() sketchopt.ModelKind {
	if f.name == "ridge" {
		return sketchopt.LeastSquaresModel
	}
	return sketchopt.ModelKind(f.name)
}

func (f *modelFlags) isSquared() bool { return familyOf(f.kind()).Curvature() == objective.Constant }

// ownPower is zero for a model that does not take one.
func (f *modelFlags) ownPower() float64 {
	if modelTraits[f.kind()].takes("power") {
		return f.power
	}
	return 0
}

func (f *modelFlags) traits() traits { return traitsOf(f.kind(), f.ownPower(), f.shares) }

// check refuses the flags that the model has no use for.
func (f *modelFlags) check(flags *pflag.FlagSet) error {
	t, given := f.traits(), flags.Changed
	for _, name := range []string{"offset", "exposure"} {
		if given(name) && t.manyClasses {
			return badFlag(name, "does not apply to --model %s, where it would move every class alike", f.name)
		}
	}
	only := func(flag, advice string) condition {
		takers := slices.DeleteFunc(objective.Names(), func(name string) bool { return !modelTraits[sketchopt.ModelKind(name)].takes(flag) })
		return condition{flag, "--model " + strings.Join(takers, " or ") + advice, t.takes(flag)}
	}
	err := checkConditions(flags, []condition{
		only("positive", ""), only("shares", ""), only("power", ""),
		only("exposure", ", which have the log link; to add a column to the margin as it is, give --offset"),
	})
	switch {
	case err != nil:
		return err
	case f.shares && given("positive"):
		return badFlag("shares", "says that the targets are shares, and --positive that they are labels; give one")
	case objective.CheckPower(f.power) != nil:
		return badFlag("power", "is %v; it must be from 1 to 2", f.power)
	}
	return nil
}

// describeTargets tells a reader what they may be.
func (f *modelFlags) describeTargets(read *dataset.Options) {
	t := f.traits()
	read.TwoClasses, read.Classes, read.TargetRange = t.twoClasses, t.manyClasses, t.numbers
}

// problem returns the loss, with its usual penalty.
func (f *modelFlags) problem() sketchopt.Problem {
	switch {
	case f.shares:
		return sketchopt.LogisticProblem{Shares: true}
	case f.ownPower() != 0:
		return sketchopt.TweedieProblem{Power: f.power}
	}
	return f.kind()
}
