package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/cli/progress"
	"github.com/sketchopt/sketchopt/internal/objective"
)

type predictCommand struct {
	input   inputFlags
	output  string
	threads int
}

func newPredictCommand() *cobra.Command {
	p := &predictCommand{}
	cmd := &cobra.Command{
		Use:   "predict [flags] MODEL.json FILE...",
		Short: "Predict with a saved model, and write CSV",
		Long: `Predict writes a line for each row of the files, whose columns it finds by name. A logistic model
gives a label, and the probability of its second label. A model of several targets gives a column
for each. If the files have the target, scores go to standard error: R² and RMSE, or accuracy, log
loss and AUC.
` + filesHelp,
		Example: `  sketchopt predict model.json new.csv
  sketchopt predict --keep id -o predictions.csv model.json months/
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
	opts.Schema, opts.NoTarget, opts.Observe = &model.Schema, true, true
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
			return err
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

// predictions write nothing, not even their header, until the files have been found to suit.
type predictions struct {
	w      io.Writer
	model  *sketchopt.Model
	scores scores
	// lines are yet to be written, and rows have been.
	lines []byte
	rows  int
}

func newPredictions(w io.Writer, model *sketchopt.Model, kept []string, scores scores) *predictions {
	var own []string
	switch {
	case len(model.Fits) > 0:
		own = model.Schema.Targets
	case model.Output == sketchopt.MarginOutput:
		own = []string{"margin"}
	case classifies(model.Kind):
		own = []string{"prediction", "probability"}
	default:
		own = []string{"prediction"}
	}
	names := slices.Concat(kept, own)
	for k, name := range kept {
		if slices.Contains(model.Schema.Targets, name) {
			names[k] += "_observed"
		}
	}
	return &predictions{w: w, model: model, scores: scores, lines: appendLine(nil, names, appendText)}
}

func (p *predictions) write(b dataset.Batch) error {
	values, err := p.model.PredictAll(b.Features)
	if err != nil {
		return fmt.Errorf("%w, among those that follow the first %d", err, p.rows)
	}
	p.scores.add(b, values)
	if family := familyOf(p.model.Kind); family != nil {
		if err := objective.ToMeans(family, values, nil); err != nil {
			return err
		}
	}
	labels := classifies(p.model.Kind)
	rows, targets := values.Dims()
	empty := strings.Repeat(",", targets-1) + "\n"
	if labels {
		empty = ",\n"
	} else if targets == 1 {
		empty = `""` + "\n" // readers skip a line that is empty
	}
	for i := range rows {
		for _, texts := range b.Kept {
			p.lines = append(appendText(p.lines, texts[i]), ',')
		}
		if _, incomplete := slices.BinarySearch(b.Incomplete, i); incomplete {
			p.lines = append(p.lines, empty...)
			continue
		}
		row := values.RawRowView(i)
		if labels {
			p.lines = append(appendText(p.lines, p.model.Schema.Labels[likelier(row[0])]), ',')
		}
		p.lines = appendLine(p.lines, row, appendNumber)
	}
	p.rows += rows
	return p.flush()
}

// likelier returns the class, 0 or 1, for the probability of the second.
func likelier(probability float64) int {
	if probability > 0.5 {
		return 1
	}
	return 0
}

func (p *predictions) flush() error {
	_, err := p.w.Write(p.lines)
	p.lines = p.lines[:0]
	return err
}
