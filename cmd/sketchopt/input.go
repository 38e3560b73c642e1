package main

import (
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/fault"
)

// inputFlags are the flags that say what a file holds.
type inputFlags struct {
	flags                               *pflag.FlagSet
	target, rhs, weights, start, header string
}

// An input is a file, split into features, target and any weights.
type input struct {
	features        *dataset.Table
	target, weights []float64
	targetName      string
}

var headers = map[string]dataset.Header{"auto": dataset.GuessHeader, "yes": dataset.HasHeader, "no": dataset.NoHeader}

func (f *inputFlags) register(flags *pflag.FlagSet) {
	f.flags = flags
	flags.StringVar(&f.target, "target", "", "the `COLUMN` to predict: a name, or a number from 1 (default the last)")
	flags.StringVar(&f.rhs, "rhs", "", "read the target from a `FILE` of its own")
	flags.StringVar(&f.weights, "weights", "", "multiply each row's loss by its value in `COLUMN`")
	flags.StringVar(&f.start, "start", "", "start from the coefficients, and then the intercept, in the one column of `FILE`")
	f.registerHeader(flags)
}

func (f *inputFlags) registerHeader(flags *pflag.FlagSet) {
	choiceVar(flags, &f.header, "header", "whether the first line of each text file names the columns", "auto", "yes", "no")
}

func (f *inputFlags) read(path string) (in input, err error) {
	if f.flags.Changed("rhs") && f.flags.Changed("target") {
		return in, badFlag("target", "and --rhs both name the target; give one")
	}
	if in.features, err = f.readTable(path); err != nil {
		return in, err
	}
	target, weights, err := f.columns(in.features)
	if err != nil {
		return in, fmt.Errorf("%s: %w", path, err)
	}

	// Taking a column renumbers those after it.
	if weights >= 0 {
		if in.weights = in.features.Take(weights); target > weights {
			target--
		}
	}
	if target >= 0 {
		in.targetName = in.features.Names[target]
		in.target = in.features.Take(target)
		return in, nil
	}
	rows, _ := in.features.Data.Dims()
	in.targetName = f.rhs
	in.target, err = f.readColumn(f.rhs, rows, "the target of "+path, in.features)
	return in, err
}

// columns returns the indices of the target and the weights, or −1 for one that the table
// does not have. The default target is the last column that is not the weights.
func (f *inputFlags) columns(table *dataset.Table) (target, weights int, err error) {
	target, weights = -1, -1
	features := len(table.Names)
	if f.flags.Changed("weights") {
		if weights, err = table.Index(f.weights); err != nil {
			return 0, 0, fmt.Errorf("--weights: %w", err)
		}
		features--
	}
	if !f.flags.Changed("rhs") {
		features--
		if target = len(table.Names) - 1; target == weights {
			target--
		}
	}
	if f.flags.Changed("target") {
		if target, err = table.Index(f.target); err != nil {
			return 0, 0, fmt.Errorf("--target: %w", err)
		}
	}
	switch {
	case features < 1:
		return 0, 0, fault.Input("has %s, which leaves no features", count(len(table.Names), "column"))
	case weights >= 0 && target == weights:
		return 0, 0, badFlag("weights", "and --target name the same column")
	}
	return target, weights, nil
}

// readStart returns the start for a table's features, if there is one.
func (f *inputFlags) readStart(table *dataset.Table, intercept bool) (*sketchopt.Result, error) {
	if !f.flags.Changed("start") {
		return nil, nil
	}
	features := len(table.Names)
	rows, what := features, "a start with no intercept"
	if intercept {
		rows, what = features+1, "a start, with the intercept last,"
	}
	values, err := f.readColumn(f.start, rows, what, table)
	if err != nil {
		return nil, err
	}
	values = append(values, 0)
	return &sketchopt.Result{X: values[:features], Intercept: values[features]}, nil
}

func (f *inputFlags) readTable(path string) (*dataset.Table, error) {
	table, err := dataset.Read(path, dataset.Options{Header: headers[f.header]})
	if errors.Is(err, dataset.ErrAmbiguousHeader) {
		err = fmt.Errorf("%w; give --header yes or --header no", err)
	}
	return table, err
}

// readColumn reads a file that holds what, which is one column of that many rows. Its
// warnings join those of the main table.
func (f *inputFlags) readColumn(path string, want int, what string, main *dataset.Table) ([]float64, error) {
	table, err := f.readTable(path)
	if err != nil {
		return nil, err
	}
	if rows, cols := table.Data.Dims(); rows != want || cols != 1 {
		return nil, fault.Input("%s: is %d × %d, but %s must be %d × 1", path, rows, cols, what, want)
	}
	for _, warning := range table.Warnings {
		main.Warnings = append(main.Warnings, path+": "+warning)
	}
	return table.Take(0), nil
}
