package main

import (
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/fault"
)

// inputFlags are the flags that say what a file holds.
type inputFlags struct {
	flags               *pflag.FlagSet
	target, rhs, header string
}

// An input is a file, split into features and target.
type input struct {
	features   *dataset.Table
	target     []float64
	targetName string
}

var headers = map[string]dataset.Header{"auto": dataset.GuessHeader, "yes": dataset.HasHeader, "no": dataset.NoHeader}

func (f *inputFlags) register(flags *pflag.FlagSet) {
	f.flags = flags
	flags.StringVar(&f.target, "target", "", "the `COLUMN` to predict: a name, or a number from 1 (default the last)")
	flags.StringVar(&f.rhs, "rhs", "", "read the target from a `FILE` of its own")
	choiceVar(flags, &f.header, "header", "whether the first line of each text file names the columns", "auto", "yes", "no")
}

func (f *inputFlags) read(path string) (input, error) {
	separate, named := f.flags.Changed("rhs"), f.flags.Changed("target")
	if separate && named {
		return input{}, badFlag("target", "and --rhs both name the target; give one")
	}
	table, err := f.readTable(path)
	if err != nil {
		return input{}, err
	}
	if separate {
		return f.withSeparateTarget(path, table)
	}

	j := len(table.Names) - 1
	if named {
		if j, err = table.Index(f.target); err != nil {
			return input{}, fmt.Errorf("%s: --target: %w", path, err)
		}
	}
	if len(table.Names) == 1 {
		return input{}, fault.Input("%s: has one column, which leaves no features beside the target", path)
	}
	name := table.Names[j]
	return input{features: table, target: table.Take(j), targetName: name}, nil
}

func (f *inputFlags) readTable(path string) (*dataset.Table, error) {
	table, err := dataset.Read(path, dataset.Options{Header: headers[f.header]})
	if errors.Is(err, dataset.ErrAmbiguousHeader) {
		err = fmt.Errorf("%w; give --header yes or --header no", err)
	}
	return table, err
}

func (f *inputFlags) withSeparateTarget(path string, table *dataset.Table) (input, error) {
	rhs, err := f.readTable(f.rhs)
	if err != nil {
		return input{}, err
	}
	want, _ := table.Data.Dims()
	if rows, cols := rhs.Data.Dims(); rows != want || cols != 1 {
		return input{}, fault.Input("%s: is %d × %d, but the target of %s must be %d × 1", f.rhs, rows, cols, path, want)
	}
	for _, warning := range rhs.Warnings {
		table.Warnings = append(table.Warnings, f.rhs+": "+warning)
	}
	return input{features: table, target: rhs.Take(0), targetName: f.rhs}, nil
}
