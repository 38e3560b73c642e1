package main

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/cli/picture"
	"github.com/sketchopt/sketchopt/internal/cli/progress"
)

// resultFlags are the flags that say where the result of a solve goes.
type resultFlags struct {
	output, plot string
	json, all    bool
	chart        chart
}

func (f *resultFlags) register(flags *pflag.FlagSet, outputUsage, charted string) {
	flags.StringVarP(&f.output, "output", "o", "", outputUsage)
	flags.BoolVar(&f.json, "json", false, jsonUsage)
	flags.StringVar(&f.plot, "plot", "", "chart "+charted+" in `FILE`, named .png or .svg")
	flags.BoolVar(&f.all, "all", false, "print the whole of a long result on a terminal, as a pipe always gets it")
}

// check makes sure that the files can be written.
func (f *resultFlags) check(cmd *cobra.Command, inputs []string) error {
	switch {
	case isStdout(f.output) && f.json:
		return badFlag("json", "and --output %s both want standard output; give one", f.output)
	case f.plot == "":
	case !slices.Contains(picture.Extensions, extension(f.plot)):
		return badFlag("plot", "is %s; its name must end in %s", f.plot, strings.Join(picture.Extensions, " or "))
	case sameFile(f.plot, f.output):
		return badFlag("plot", "and --output name the same file")
	}
	return cmp.Or(checkOutput(cmd, "output", inputs...), checkOutput(cmd, "plot", inputs...))
}

// chartRounds keeps each round of a solve, if there is to be a chart.
func (f *resultFlags) chartRounds(opts *sketchopt.Options) {
	if f.plot == "" {
		return
	}
	if opts.Start != nil {
		x := slices.Clone(opts.Start.X)
		for _, class := range opts.Start.Classes {
			x = append(x, class.X...)
		}
		f.chart.startAt(x)
	}
	observe(opts, f.chart.add)
}

// isBrief reports whether a person will read the result on a screen, and has not asked for all of it.
func (f *resultFlags) isBrief(cmd *cobra.Command) bool {
	return !f.all && !f.json && !isStdout(f.output) && progress.Columns(cmd.OutOrStdout()) > 0
}

// abridges reports whether only the largest coefficients will be printed.
func (f *resultFlags) abridges(cmd *cobra.Command, r report) bool {
	return f.isBrief(cmd) && len(r.Features) > manyFeatures
}

func (f *resultFlags) draw(r report) error {
	if r.drawsCoefficients() {
		return writePathChart(f.plot, r)
	}
	return f.chart.write(f.plot, r)
}

func (f *resultFlags) print(cmd *cobra.Command, r report) error {
	if f.json {
		return writeOutput(cmd, "-", r.writeJSON)
	}
	r.brief = f.isBrief(cmd)
	return printResult(cmd, r, false)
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
		plotErr = f.draw(r)
	}
	printWarnings(cmd, r.Warnings)
	if !isStdout(f.output) {
		printErr = f.print(cmd, r)
	}
	if f.output != "" && solveErr != nil {
		say(cmd, "sketchopt: the solve did not finish, so --output %s was not written", f.output)
	}
	return errors.Join(solveErr, saveErr, plotErr, printErr)
}
