package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/cli/progress"
)

type predictCommand struct {
	input    inputFlags
	output   string
	threads  int
	noOffset bool
}

func newPredictCommand() *cobra.Command {
	p := &predictCommand{}
	cmd := &cobra.Command{
		Use:   "predict [flags] MODEL.json FILE...",
		Short: "Predict with a saved model, and write CSV",
		Long: `Predict writes a line for each row of the files, whose columns it finds by name. It gives the
target's mean, with any offset and exposure that the model has. A logistic model of labels gives
a label, and the probability of its second label. A multinomial model gives a label, and the
probability of each. A model of several targets gives a column for each. If the files have the
target, scores go to standard error: R² and RMSE; accuracy, log loss and AUC; or deviance and D².
` + filesHelp,
		Example: `  sketchopt predict model.json new.csv
  sketchopt predict --keep id -o predictions.csv model.json months/
  sketchopt predict --no-offset claims.json quotes.csv
  zcat new.csv.gz | sketchopt predict model.json -`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) < 2 {
				return errors.New("predict takes a MODEL.json from fit -o, and at least one FILE")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error { return p.run(cmd, args[0], args[1:]) },
	}
	flags := cmd.Flags()
	flags.StringVarP(&p.output, "output", "o", "-", "write to `FILE`; - is standard output")
	flags.StringSliceVar(&p.input.opts.Keep, "keep", nil, "copy the columns in `LIST`, such as an id, to the output; an unnamed index is \"index\"")
	p.registerOffsets(flags)
	flags.IntVar(&p.threads, "threads", 0, threadsUsage)
	reading := pflag.NewFlagSet("Reading files", pflag.ContinueOnError)
	reading.BoolVar(&p.input.opts.DropIncomplete, "drop-incomplete", false, "give no prediction for, and count, the rows that lack a value")
	reading.BoolVar(&p.input.opts.DropUnknown, "drop-unknown", false, "give no prediction for, and count, the rows with a level that the model lacks")
	p.input.registerSyntax(cmd, reading)
	addSections(cmd, reading)
	return cmd
}

func (p *predictCommand) run(cmd *cobra.Command, modelPath string, paths []string) error {
	if ext := extension(p.output); ext != ".csv" && ext != ".txt" && ext != "" {
		return badFlag("output", "is %s; predictions are CSV, so its name must end in .csv or .txt", p.output)
	}
	opts, err := p.input.options()
	if err := cmp.Or(limitThreads(p.threads), err, checkOutput(cmd, "output", append([]string{modelPath}, paths...)...)); err != nil {
		return err
	}
	model, err := sketchopt.LoadModel(modelPath)
	if err != nil {
		return err
	}
	opts.Schema, err = p.schemaFor(model.Schema)
	if err != nil {
		return err
	}
	opts.NoTarget, opts.Observe = true, !p.noOffset // a rate is not to be compared with a count
	// Lines on a terminal show progress themselves.
	var task *progress.Task
	if !isStdout(p.output) || progress.Columns(cmd.OutOrStdout()) == 0 {
		task = startTask(cmd, "predicting", progress.Bytes)
	}
	opts.Progress = task.Set

	var sum dataset.Summary
	scores := newScores(model)
	err = writeOutput(cmd, p.output, func(w io.Writer) (err error) {
		out := newPredictions(w, model, opts.Keep, scores)
		sum, err = dataset.Stream(cmd.Context(), paths, opts, out.write)
		if err != nil {
			return withOffsetFlags(err, *opts.Schema)
		}
		return out.flush()
	})
	task.Stop()
	warnings := slices.Concat(sum.Warnings, incompleteWarning(sum, "with an empty prediction"))
	if sum.Unknown > 0 {
		warnings = append(warnings, fmt.Sprintf("rows with an empty prediction because the model lacks their level: %d", sum.Unknown))
	}
	if model.Kind == sketchopt.CustomModel && model.Output == "" {
		warnings = append(warnings, "the model does not say what its loss makes of a·x + c, so the prediction is that margin, and may not be the target's mean")
	}
	printWarnings(cmd, warnings)
	if err != nil {
		return err
	}
	for _, line := range scores.lines() {
		say(cmd, "sketchopt: %s", line)
	}
	return nil
}
