package main

import (
	"cmp"
	"slices"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// traits are what is particular to a kind of model. The zero value suits any other.
type traits struct {
	// twoClasses and manyClasses say that the targets are labels. Each of many has its own coefficients.
	twoClasses, manyClasses bool
	// numbers is where targets that are not labels must lie.
	numbers dataset.Range
	// power is p in the variance μᵖ, for a model with the log link.
	power float64
	// flags are those that only some models take.
	flags []string
}

var modelTraits = map[sketchopt.ModelKind]traits{
	sketchopt.LogisticModel:    {twoClasses: true, numbers: dataset.ZeroToOne, flags: []string{"positive", "shares"}},
	sketchopt.MultinomialModel: {manyClasses: true},
	sketchopt.PoissonModel:     {numbers: dataset.NotNegative, power: 1, flags: []string{"exposure"}},
	sketchopt.GammaModel:       {numbers: dataset.AboveZero, power: 2, flags: []string{"exposure"}},
	sketchopt.TweedieModel:     {numbers: dataset.NotNegative, power: objective.UsualPower, flags: []string{"exposure", "power"}},
}

// traitsOf returns those of a kind with a power, or with zero for its usual one, whose targets may be shares.
func traitsOf(kind sketchopt.ModelKind, power float64, shares bool) traits {
	t := modelTraits[kind]
	t.power, t.twoClasses = cmp.Or(power, t.power), t.twoClasses && !shares
	switch {
	case t.twoClasses:
		t.numbers = dataset.AnyTarget
	case t.power == 2:
		t.numbers = dataset.AboveZero
	}
	return t
}

func traitsOfModel(m *sketchopt.Model) traits {
	return traitsOf(m.Kind, m.Power, len(m.Schema.Labels) == 0)
}

func (t traits) takes(flag string) bool { return slices.Contains(t.flags, flag) }

// familyOf returns a kind of model's, or nil for a custom one.
func familyOf(kind sketchopt.ModelKind) objective.Family {
	return objective.Lookup(string(kind)).Family
}

func hasDeviance(kind sketchopt.ModelKind) bool {
	_, ok := familyOf(kind).(objective.Likelihood)
	return ok
}
