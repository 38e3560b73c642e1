package main

import (
	"github.com/spf13/pflag"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/base/memory"
)

// statsFlags are the flags that ask for statistics, and say what kind the standard errors are.
type statsFlags struct {
	wanted, robust bool
	cluster        string
}

func (f *statsFlags) section() *pflag.FlagSet {
	flags := pflag.NewFlagSet("Statistics", pflag.ContinueOnError)
	flags.BoolVar(&f.wanted, "stats", false, "add R² or deviance, rank and condition, and with no penalty dispersion, AIC, standard errors, p-values and 95% intervals")
	flags.BoolVar(&f.robust, "robust", false, "with --stats, give sandwich errors, which do not rely on the model's variance")
	flags.StringVar(&f.cluster, "cluster", "", "as --robust, and let rows be dependent if they share a value of `COLUMN`; it is a feature only if --columns or --categorical names it")
	return flags
}

// These are the kinds of standard error.
const (
	modelErrors     = "model"
	robustErrors    = "robust"
	clusteredErrors = "clustered"
)

func (f *statsFlags) kind() string {
	switch {
	case f.cluster != "":
		return clusteredErrors
	case f.robust:
		return robustErrors
	}
	return modelErrors
}

// askForErrors sets those of the options, which have their λ and their method.
func (f *fitCommand) askForErrors(opts *sketchopt.Options) error {
	whyNot := f.whyNoErrors(opts.Lambda, opts.Method)
	opts.StandardErrors, opts.Robust, opts.Clustered = f.stats.wanted && whyNot == "", f.stats.robust, f.stats.cluster != ""
	flag := "robust"
	if opts.Clustered {
		flag = "cluster"
	}
	switch {
	case f.stats.kind() == modelErrors:
	case opts.Robust && opts.Clustered:
		return badFlag("robust", "and --cluster are two kinds of standard error; give one (clustered errors are robust too)")
	case f.penalty.isPositive():
		return badFlag(flag, "applies only with --stats and no penalty, since a penalised fit has no standard errors")
	case !f.stats.wanted:
		return badFlag(flag, "applies only with --stats")
	case whyNot != "":
		return badFlag(flag, "does not apply: there are no standard errors, since %s", whyNot)
	}
	return nil
}

// whyNoErrors says why a fit can have no standard errors, or returns "" if it can.
func (f *fitCommand) whyNoErrors(lambda float64, method sketchopt.Method) string {
	switch kind := f.model.kind(); {
	case lambda != 0:
		return "the penalty biases the coefficients"
	case f.penalty.isPath():
		return "the fit is part of a path"
	case isOneShot(method):
		return "oneshot's answer is not the minimum"
	case !hasDeviance(kind) && kind != sketchopt.LeastSquaresModel:
		return "the loss is not a likelihood"
	}
	return ""
}

// checkRoomForErrors counts each coefficient's share of the fit, and of the report's text.
func (f *fitCommand) checkRoomForErrors(in *input, opts sketchopt.Options) error {
	const valuesEach = 200
	if !opts.StandardErrors {
		return nil
	}
	fits := len(in.Schema.TargetNames())
	if f.model.traits().manyClasses {
		fits = in.leastClasses()
	}
	return memory.Check("the standard errors of that many features", valuesEach*float64(len(in.features))*float64(fits))
}
