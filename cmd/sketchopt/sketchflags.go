package main

import (
	"cmp"

	"github.com/spf13/pflag"

	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/sjlt"
)

// sketchFlags are the flags that make a kernels.Sketch, but for its size and seed.
type sketchFlags struct {
	flags                *pflag.FlagSet
	name, hybridStage    string
	nonzeros, hybridRows int
	replace              bool
}

var sketchNames = []string{"sjlt", "hadamard", "gaussian", "uniform", "hybrid"}

// registerSettings defines, in a section of a command's flags, those that only some sketches have.
func (f *sketchFlags) registerSettings(all, section *pflag.FlagSet) {
	f.flags = all
	section.IntVar(&f.nonzeros, "nonzeros", 0, "give each column of an SJLT `S` entries (default 8, or 2 for many workers on a large problem)")
	section.BoolVar(&f.replace, "with-replacement", false, "with --sketch uniform, let a row be drawn again")
	section.IntVar(&f.hybridRows, "hybrid-rows", 0, "with --sketch hybrid, sample `N` rows first (default 8 times the sketch size)")
	choiceVar(section, &f.hybridStage, "hybrid-stage", "with --sketch hybrid, the second stage", "sjlt", "gaussian")
}

func (f *sketchFlags) validate() error {
	hybrid := f.name == "hybrid"
	return cmp.Or(checkPositive(f.flags, "nonzeros", "hybrid-rows"), checkConditions(f.flags, []condition{
		{"nonzeros", "an SJLT", f.name == "sjlt" || hybrid && f.hybridStage == "sjlt"},
		{"with-replacement", "--sketch uniform", f.name == "uniform"},
		{"hybrid-rows", "--sketch hybrid", hybrid},
		{"hybrid-stage", "--sketch hybrid", hybrid},
	}))
}

func (f *sketchFlags) sketch() kernels.Sketch { return f.named(f.name) }

func (f *sketchFlags) named(name string) kernels.Sketch {
	switch name {
	case "hadamard":
		return kernels.Hadamard{}
	case "gaussian":
		return kernels.Gaussian{}
	case "uniform":
		return kernels.Uniform{Replace: f.replace}
	case "hybrid":
		return kernels.Hybrid{Sample: f.hybridRows, Second: f.named(f.hybridStage)}
	case "none":
		return kernels.Identity{}
	}
	return sjlt.Sketch{Nonzeros: f.nonzeros}
}
