package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/objective"
	"github.com/sketchopt/sketchopt/linalg"
)

type fitCommand struct {
	input   inputFlags
	solver  solverFlags
	results resultFlags

	model              string
	lambda             float64
	noIntercept, stats bool
}

// modelsHelp lists what each model minimises.
func modelsHelp() (help string) {
	for _, m := range objective.Models {
		help += fmt.Sprintf("  %-12s  %s\n", strings.Replace(m.Name, "lstsq", "lstsq, ridge", 1), m.Formula)
	}
	return help
}

// kind returns the model's. Ridge is least squares with a penalty.
func (f *fitCommand) kind() sketchopt.ModelKind {
	if f.model == "ridge" {
		return sketchopt.LeastSquaresModel
	}
	return sketchopt.ModelKind(f.model)
}

// familyOf returns a kind of model's, or nil for a custom one.
func familyOf(kind sketchopt.ModelKind) objective.Family {
	return objective.Lookup(string(kind)).Family
}

func classifies(kind sketchopt.ModelKind) bool {
	_, ok := familyOf(kind).(objective.Classifier)
	return ok
}

func newFitCommand() *cobra.Command {
	f := &fitCommand{}
	cmd := &cobra.Command{
		Use:   "fit [flags] FILE...",
		Short: "Fit a model to the rows of some files",
		Long: `Fit finds x and c, where b is one column of the files and A is the rest. It minimises
` + modelsHelp() + filesHelp,
		Example: `  sketchopt fit --target price -o model.json diamonds.csv
  sketchopt fit --stats --target price --categorical year --drop id diamonds.csv
  sketchopt fit --model ridge --lambda 10 --rhs b.npy --json a.npy
  sketchopt fit --model logistic --lambda 1 --plot rounds.png mail.libsvm
  sketchopt fit --model ridge --lambda 1 --method oneshot --workers 100 data.csv
  sketchopt fit --on processes --shard months/
  sketchopt fit --on nats://head:4222 --shard --workers 100 s3://bucket/train/`,
		Args: someFiles,
		RunE: func(cmd *cobra.Command, files []string) error { return f.run(cmd, files) },
	}
	flags := cmd.Flags()
	choiceVar(flags, &f.model, "model", "the model", slices.Insert(objective.Names(), 1, "ridge")...)
	flags.Float64Var(&f.lambda, "lambda", 0, "set the penalty λ to `X`; ridge and lasso need it")
	flags.BoolVar(&f.noIntercept, "no-intercept", false, "fit no constant term c")
	f.input.registerTarget(flags)
	flags.BoolVar(&f.stats, "stats", false, "add R² or deviance, rank and condition, and with no penalty standard errors, p-values and 95% intervals")
	f.results.register(flags, "save the model in `FILE`, as JSON")
	f.solver.register(cmd, 0, f.input.section(cmd))
	return cmd
}

func (f *fitCommand) run(cmd *cobra.Command, paths []string) error {
	opts, err := f.options(cmd)
	inputs := append([]string{f.input.rhs, f.input.start}, paths...)
	if err := cmp.Or(err, f.results.prepare(cmd, &opts, inputs), checkSparesData(f.results.output)); err != nil {
		return err
	}
	start := time.Now()
	f.input.opts.TwoClasses, f.input.opts.Reference, f.input.opts.NoIntercept = classifies(f.kind()), f.lambda == 0, f.noIntercept
	in, err := f.input.open(paths, f.solver.spread())
	if err != nil {
		return err
	}
	defer in.close()
	if err := in.Schema.Validate(); err != nil && f.results.output != "" {
		return fmt.Errorf("%w, so no model could be saved", err)
	}
	if err := checkRoomForErrors(opts, len(in.features)); err != nil {
		return err
	}
	opts.Start, err = f.input.readStart(in, opts.Intercept)
	if err != nil {
		return err
	}
	if opts.Start != nil {
		f.results.chart.startAt(opts.Start.X)
	}
	res, r, solveErr := f.solver.solve(cmd, in, f.kind(), opts, start)
	if res == nil {
		return withReferenceLevel(solveErr, in.Schema)
	}
	f.complete(&r, res, in, opts)
	switch {
	case errors.Is(solveErr, errEnough):
		solveErr = nil
	case solveErr == nil && f.solver.opts.Tol > 0 && r.EstimatedError != nil:
		solveErr = fmt.Errorf("%w: it takes at least %d answers, and an estimated error under --tol; use more --workers", sketchopt.ErrNotConverged, leastAnswers)
	}
	return f.results.deliver(cmd, r, solveErr, func(path string) error { return saveModel(cmd, path, res, in.Schema) })
}

// complete adds to a report what only a fit has.
func (f *fitCommand) complete(r *report, res *sketchopt.Result, in *input, opts sketchopt.Options) {
	r.Model, r.Lambda, r.Target, r.hasIntercept = f.model, &f.lambda, &in.Schema.Target, opts.Intercept
	if m, err := res.Model(linalg.Schema{Labels: in.Schema.Labels}); err == nil {
		r.Labels = m.Schema.Labels
	}
	if f.model == "lasso" {
		r.Gap = new(number(res.Gap))
	}
	if f.stats {
		r.Stats = newStatistics(res, familyOf(f.kind()), whyNoErrors(f.kind(), opts))
	}
}

func saveModel(cmd *cobra.Command, path string, res *sketchopt.Result, schema linalg.Schema) error {
	model, err := res.Model(schema)
	if err != nil {
		return err
	}
	text, err := model.MarshalJSON()
	if err != nil {
		return err
	}
	return writeOutput(cmd, path, func(w io.Writer) error {
		_, err := w.Write(text)
		return err
	})
}

func (f *fitCommand) options(cmd *cobra.Command) (sketchopt.Options, error) {
	opts, err := f.solver.options(cmd, f.kind() == sketchopt.LeastSquaresModel)
	opts.Lambda, opts.Intercept, opts.Frequencies = f.lambda, !f.noIntercept, f.input.frequencies != ""
	opts.StandardErrors = f.stats && whyNoErrors(f.kind(), opts) == ""
	switch given := cmd.Flags().Changed("lambda"); {
	case !(f.lambda >= 0) || math.IsInf(f.lambda, 0):
		return opts, badFlag("lambda", "is %v; the penalty λ must be finite and not negative", f.lambda)
	case (f.model == "ridge" || f.model == "lasso") && !given:
		return opts, badFlag("model", "%s needs --lambda", f.model)
	case f.lambda == 0 && cmd.Flags().Changed("sigma"):
		return opts, badFlag("sigma", "applies only with a positive --lambda")
	case !classifies(f.kind()) && cmd.Flags().Changed("positive"):
		return opts, badFlag("positive", "applies only with --model logistic")
	case f.model == "lstsq" && given:
		return opts, badFlag("lambda", "applies only with --model ridge, logistic or lasso")
	}
	return opts, err
}
