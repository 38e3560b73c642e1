package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
)

const (
	usualFolds  = 5
	mostLambdas = 100_000
)

// penaltyFlags are the flags that say what the penalty is, or how to choose it.
type penaltyFlags struct {
	flags       *pflag.FlagSet
	lambdas     numberList
	l1Ratio     float64
	standardize bool
	grid        sketchopt.Grid
	fold        string

	// byDefault says that λ is chosen by cross-validation, though no flag asked for that.
	byDefault bool
}

func (f *penaltyFlags) section(all *pflag.FlagSet) *pflag.FlagSet {
	f.flags = all
	flags := pflag.NewFlagSet("The penalty", pflag.ContinueOnError)
	flags.Var(&f.lambdas, "lambda", "set λ to `X`, or follow a path through X,X,... (default 0; but for ridge, lasso or an L1 part, chosen by 5-fold cross-validation)")
	flags.Float64Var(&f.l1Ratio, "l1-ratio", 0, "make the penalty λ(α‖x‖₁ + (1 − α)/2·‖x‖²), with α = `A`; ridge doubles it (default 1 for lasso, else 0)")
	flags.BoolVar(&f.standardize, "standardize", false, "penalise the features as if they had unit variance; the results keep their own units")
	flags.IntVar(&f.grid.Folds, "folds", 0, "choose λ by cross-validation on `K` random folds")
	flags.StringVar(&f.fold, "fold", "", "choose λ by cross-validation on the folds that `COLUMN` labels")
	flags.BoolVar(&f.grid.OneStandardError, "one-standard-error", false, "choose the greatest λ whose held-out loss is within one standard error of the least")
	flags.IntVar(&f.grid.Count, "lambda-count", 0, "follow a path through `N` values of λ that suit the data, with no folds unless they are asked for (default 100)")
	flags.Float64Var(&f.grid.Ratio, "lambda-min-ratio", 0, "as --lambda-count, and end at `X` times the greatest λ (default 1e-4, or 1e-2 with fewer rows than features; less for ridge, or features of very unlike size)")
	return flags
}

func usualL1Ratio(model string) float64 {
	if model == "lasso" {
		return 1
	}
	return 0
}

// settle fills in a model's defaults, and checks the flags.
func (f *penaltyFlags) settle(model string) error {
	given := f.flags.Changed
	if !given("l1-ratio") {
		f.l1Ratio = usualL1Ratio(model)
	}
	if model == "lstsq" {
		for _, name := range []string{"lambda", "l1-ratio", "standardize", "folds", "fold", "one-standard-error", "lambda-count", "lambda-min-ratio"} {
			if given(name) {
				return badFlag(name, "applies only with --model ridge, or any other but lstsq, which has no penalty")
			}
		}
	}
	needsPenalty := model == "ridge" || model == "lasso" || f.l1Ratio > 0
	f.byDefault = needsPenalty && !slices.ContainsFunc([]string{"lambda", "folds", "fold", "lambda-count", "lambda-min-ratio"}, given)
	return cmp.Or(f.checkValues(), f.checkTogether())
}

func (f *penaltyFlags) checkValues() error {
	verb := "is"
	if len(f.lambdas) > 1 {
		verb = "has"
	}
	for _, lambda := range f.lambdas {
		switch {
		case !(lambda >= 0) || !check.Finite(lambda):
			return badFlag("lambda", "%s %v; the penalty λ must be finite and not negative", verb, lambda)
		case lambda == 0 && f.l1Ratio > 0:
			return badFlag("lambda", "%s 0, but the Lasso and the elastic net need a positive penalty λ; for none, use --model lstsq, or another model with no --l1-ratio", verb)
		}
	}
	switch given := f.flags.Changed; {
	case !(f.l1Ratio >= 0 && f.l1Ratio <= 1):
		return badFlag("l1-ratio", "is %v; it must be from 0 to 1", f.l1Ratio)
	case given("folds") && f.grid.Folds < 2:
		return badFlag("folds", "is %d; cross-validation needs at least 2", f.grid.Folds)
	case given("fold") && f.fold == "":
		return badFlag("fold", "is empty")
	case given("lambda-count") && (f.grid.Count < 2 || f.grid.Count > mostLambdas):
		return badFlag("lambda-count", "is %d; it must be from 2 to %d", f.grid.Count, mostLambdas)
	case given("lambda-min-ratio") && !(f.grid.Ratio > 0 && f.grid.Ratio < 1):
		return badFlag("lambda-min-ratio", "is %v; it must be between 0 and 1", f.grid.Ratio)
	}
	return nil
}

func (f *penaltyFlags) checkTogether() error {
	switch {
	case f.grid.Folds > 0 && f.fold != "":
		return badFlag("folds", "and --fold both make the folds; give one")
	case f.standardize && !f.isPositive():
		return badFlag("standardize", "applies only with a penalty: give a positive --lambda, or --folds")
	case f.grid.OneStandardError && !f.hasFolds():
		return badFlag("one-standard-error", "applies only with --folds or --fold")
	case f.grid.OneStandardError && len(f.lambdas) == 1:
		return badFlag("one-standard-error", "chooses among several values of λ, but --lambda has one")
	}
	const ownGrid = "no --lambda, as it shapes the grid that takes its place"
	return checkConditions(f.flags, []condition{{"lambda-count", ownGrid, f.lambdas == nil}, {"lambda-min-ratio", ownGrid, f.lambdas == nil}})
}

func (f *penaltyFlags) hasFolds() bool { return f.byDefault || f.grid.Folds > 0 || f.fold != "" }

func (f *penaltyFlags) isPath() bool {
	return len(f.lambdas) > 1 || f.hasFolds() || f.grid.Count > 0 || f.grid.Ratio > 0
}

// isPositive reports whether any fit will have a penalty.
func (f *penaltyFlags) isPositive() bool {
	if f.lambdas == nil {
		return f.isPath()
	}
	return slices.Max(f.lambdas) > 0
}

// single returns the λ of a fit that is not a path, and else 0.
func (f *penaltyFlags) single() float64 {
	if f.isPath() || f.lambdas == nil {
		return 0
	}
	return f.lambdas[0]
}

func (f *penaltyFlags) problem(loss sketchopt.Problem) sketchopt.Problem {
	if f.flags.Changed("l1-ratio") {
		return sketchopt.ElasticNet{Problem: loss, L1Ratio: f.l1Ratio}
	}
	return loss
}

// gridFor returns the grid of a path over so many rows.
func (f *penaltyFlags) gridFor(rows int) (sketchopt.Grid, error) {
	grid := f.grid
	grid.Lambdas, grid.GivenFolds = f.lambdas, f.fold != ""
	switch {
	case f.byDefault && rows < 2:
		return grid, fault.Input("one row is too few to choose λ by cross-validation: give --lambda")
	case f.byDefault:
		grid.Folds = min(usualFolds, rows)
	case grid.Folds > rows:
		return grid, badFlag("folds", "is %d, but each fold needs a row, and there are only %d", grid.Folds, rows)
	}
	return grid, nil
}

// explain says why there is a path, in an error for a user who did not ask for one.
func (f *penaltyFlags) explain(err error) error {
	if f.byDefault && errors.Is(err, sketchopt.ErrInput) {
		return fmt.Errorf("%w (with no --lambda, λ is chosen by cross-validation)", err)
	}
	return err
}

// A numberList is a flag whose last use counts, as with one number. pflag's own would add to the list.
type numberList []float64

func (l *numberList) Type() string { return "float64List" }

func (l *numberList) String() string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint([]float64(*l)), "[]"), " ", ",")
}

func (l *numberList) Set(list string) error {
	*l = nil
	for item := range strings.SplitSeq(list, ",") {
		item = strings.TrimSpace(item)
		switch v, err := strconv.ParseFloat(item, 64); {
		case item == "":
			return errors.New("an item is empty; want numbers with commas between them")
		case err != nil:
			return fmt.Errorf("%q is not a finite number", item)
		default:
			*l = append(*l, v)
		}
	}
	return nil
}
