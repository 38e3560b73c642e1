package main

import (
	"cmp"
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/cli/picture"
)

// resultFlags are the flags that say where the result of a solve goes.
type resultFlags struct {
	output, plot string
	json         bool
	chart        chart
}

func (f *resultFlags) register(flags *pflag.FlagSet, outputUsage string) {
	flags.StringVarP(&f.output, "output", "o", "", outputUsage)
	flags.BoolVar(&f.json, "json", false, jsonUsage)
	flags.StringVar(&f.plot, "plot", "", "chart the convergence in `FILE`, named .png or .svg")
}

// prepare checks that the files can be written, and has the rounds charted.
func (f *resultFlags) prepare(cmd *cobra.Command, opts *sketchopt.Options, inputs []string) error {
	switch {
	case isStdout(f.output) && f.json:
		return badFlag("json", "and --output %s both want standard output; give one", f.output)
	case f.plot == "":
	case !slices.Contains(picture.Extensions, extension(f.plot)):
		return badFlag("plot", "is %s; its name must end in %s", f.plot, strings.Join(picture.Extensions, " or "))
	case filepath.Clean(f.plot) == filepath.Clean(f.output):
		return badFlag("plot", "and --output name the same file")
	default:
		observe(opts, f.chart.add)
	}
	return cmp.Or(checkOutput(cmd, "output", inputs...), checkOutput(cmd, "plot", inputs...))
}

// deliver sends the result everywhere that it can, and returns all that went wrong. The output is
// saved only if the solve succeeded, so that no later step takes a poor answer for a good one.
// The files come first, as a closed pipe ends the process.
func (f *resultFlags) deliver(cmd *cobra.Command, r report, solveErr error, save func(path string) error) error {
	var saveErr, plotErr, printErr error
	if f.output != "" && solveErr == nil {
		saveErr = save(f.output)
	}
	if f.plot != "" && cmd.Context().Err() == nil {
		plotErr = f.chart.write(f.plot, r)
	}
	printWarnings(cmd, r.Warnings)
	if !isStdout(f.output) {
		printErr = printResult(cmd, r, f.json)
	}
	if f.output != "" && solveErr != nil {
		say(cmd, "sketchopt: the solve did not finish, so --output %s was not written", f.output)
	}
	return errors.Join(solveErr, saveErr, plotErr, printErr)
}
