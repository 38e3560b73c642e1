package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/pflag"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/dataset/s3"
	"github.com/sketchopt/sketchopt/internal/columns"
	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/linalg"
)

// inputFlags are the flags that say what the files hold.
type inputFlags struct {
	flags              *pflag.FlagSet
	columns            columns.Choice
	rhs, start, header string
	// progress, unless it is nil, is told the bytes that have been read. The total is 0 if unknown.
	progress func(done, total int64)
}

// An input is the rows of some files, and is to be closed.
type input struct {
	rows               linalg.RowSource
	features, warnings []string
	target             string
	schema             linalg.Schema
	// stored is nil if the rows were read into memory.
	stored *dataset.Source
}

func (in *input) close() {
	if in.stored != nil {
		_ = in.stored.Close() // it was only read
	}
}

var headers = map[string]dataset.Header{"auto": dataset.GuessHeader, "yes": dataset.HasHeader, "no": dataset.NoHeader}

func (f *inputFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&f.columns.Target, "target", "", "the `COLUMN` to predict: a name, or a number from 1 (default the last)")
	flags.StringVar(&f.rhs, "rhs", "", "read the target from a `FILE` of its own, or from a folder with one for each file")
	flags.StringVar(&f.columns.Weights, "weights", "", "multiply each row's loss by its value in `COLUMN`")
	flags.StringVar(&f.start, "start", "", "start from the coefficients, and then the intercept, in the one column of `FILE`")
	f.registerHeader(flags)
}

func (f *inputFlags) registerHeader(flags *pflag.FlagSet) {
	f.flags = flags
	choiceVar(flags, &f.header, "header", "whether the first line of each text file names the columns", "auto", "yes", "no")
}

// open leaves the rows in their files, where workers can read them. But it reads into memory a
// pipe, and a lone text file unless the rows are to be kept apart.
func (f *inputFlags) open(ctx context.Context, paths []string, apart bool) (in *input, err error) {
	for _, name := range []string{"target", "weights", "rhs"} {
		if value, _ := f.flags.GetString(name); f.flags.Changed(name) && value == "" {
			return nil, badFlag(name, "is empty")
		}
	}
	if f.rhs != "" && f.columns.Target != "" {
		return nil, badFlag("target", "and --rhs both name the target; give one")
	}
	isText := !strings.EqualFold(filepath.Ext(paths[0]), ".npy")
	lone := len(paths) == 1 && isLocalFile(paths[0]) && (f.rhs == "" || isLocalFile(f.rhs))
	if lone && (isText && !apart || isPipe(paths[0]) || isPipe(f.rhs)) {
		in, err = f.read(paths[0])
	} else {
		in, err = f.locate(ctx, paths)
	}
	if err == nil {
		in.schema = linalg.Schema{Columns: in.features, Target: in.target}
	}
	return in, withHeaderHint(err)
}

func isInS3(path string) bool { return strings.HasPrefix(path, "s3://") }

func isLocalFile(path string) bool {
	if isInS3(path) {
		return false
	}
	info, err := os.Stat(path)
	return err != nil || !info.IsDir()
}

func isPipe(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir() && !info.Mode().IsRegular()
}

func (f *inputFlags) locate(ctx context.Context, paths []string) (*input, error) {
	opts := dataset.SourceOptions{
		Options: dataset.Options{Header: headers[f.header]}, Storage: s3.Default(s3.Options{}),
		Target: f.columns.Target, Weights: f.columns.Weights, NoTarget: f.columns.NoTarget,
	}
	if f.rhs != "" {
		opts.TargetFiles = []string{f.rhs}
	}
	source, err := dataset.Open(ctx, paths, opts)
	if err != nil {
		return nil, err
	}
	return &input{rows: source, stored: source, features: source.FeatureNames(), warnings: source.Warnings(), target: source.TargetName()}, nil
}

func (f *inputFlags) read(path string) (*input, error) {
	table, err := dataset.Read(path, dataset.Options{Header: headers[f.header]})
	if err != nil {
		return nil, err
	}
	choice := f.columns
	choice.NoTarget = choice.NoTarget || f.rhs != ""
	target, weights, err := choice.Find(len(table.Names), table.Index)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}

	in, block := &input{warnings: table.Warnings, target: f.rhs}, linalg.RowBlock{}
	// Taking a column renumbers those after it.
	if weights != columns.Absent {
		if block.Weights = table.Take(weights); target > weights {
			target--
		}
	}
	switch rows, _ := table.Data.Dims(); {
	case target != columns.Absent:
		in.target = table.Names[target]
		block.Targets = table.Take(target)
	case f.rhs != "":
		block.Targets, err = f.readColumn(f.rhs, rows, "the target of "+path, in)
	default:
		block.Targets = make([]float64, rows)
	}
	block.Features = table.Data
	in.rows, in.features = block, table.Names
	return in, err
}

// readStart returns the start for an input's features, if there is one.
func (f *inputFlags) readStart(in *input, intercept bool) (*sketchopt.Result, error) {
	if !f.flags.Changed("start") {
		return nil, nil
	}
	features := len(in.features)
	rows, what := features, "a start with no intercept"
	if intercept {
		rows, what = features+1, "a start, with the intercept last,"
	}
	values, err := f.readColumn(f.start, rows, what, in)
	if err != nil {
		return nil, err
	}
	values = append(values, 0)
	return &sketchopt.Result{X: values[:features], Intercept: values[features]}, nil
}

// readColumn reads a file that holds what, which is one column of that many rows. Its
// warnings join those of the main input.
func (f *inputFlags) readColumn(path string, want int, what string, main *input) ([]float64, error) {
	table, err := dataset.Read(path, dataset.Options{Header: headers[f.header]})
	if err != nil {
		return nil, withHeaderHint(err)
	}
	if rows, cols := table.Data.Dims(); rows != want || cols != 1 {
		return nil, fault.Input("%s: is %d × %d, but %s must be %d × 1", path, rows, cols, what, want)
	}
	for _, warning := range table.Warnings {
		main.warnings = append(main.warnings, path+": "+warning)
	}
	return table.Take(0), nil
}

func withHeaderHint(err error) error {
	const hint = "; give --header yes or --header no"
	if errors.Is(err, dataset.ErrAmbiguousHeader) && !strings.HasSuffix(err.Error(), hint) {
		return fmt.Errorf("%w"+hint, err)
	}
	return err
}
