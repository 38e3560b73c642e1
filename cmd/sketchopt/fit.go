package main

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/linalg"
)

type fitCommand struct {
	model   modelFlags
	input   inputFlags
	penalty penaltyFlags
	solver  solverFlags
	stats   statsFlags
	results resultFlags

	noIntercept bool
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
  sketchopt fit --model poisson --exposure years --stats --cluster region --target claims policies.csv
  sketchopt fit --model multinomial --lambda 1 -o model.json topics.libsvm
  sketchopt fit --model lasso --standardize --plot path.png --target price diamonds.csv
  sketchopt fit --model logistic --l1-ratio 0.5 --fold site --one-standard-error trial.csv
  sketchopt fit --model ridge --lambda 0.1,1,10 --folds 10 --target height,weight people.csv
  sketchopt fit --model ridge --lambda 10 --rhs b.npy --json a.npy
  sketchopt fit --model logistic --lambda 1 --plot rounds.png mail.libsvm
  sketchopt fit --model ridge --lambda 1 --method oneshot --workers 100 data.csv
  sketchopt fit --on processes --shard months/
  sketchopt fit --on nats://head:4222 --shard --workers 100 s3://bucket/train/`,
		Args: someFiles,
		RunE: func(cmd *cobra.Command, files []string) error { return f.run(cmd, files) },
	}
	flags := cmd.Flags()
	f.model.register(flags)
	flags.BoolVar(&f.noIntercept, "no-intercept", false, "fit no constant term c")
	f.input.registerTarget(flags)
	f.results.register(flags, "save the model in `FILE`, as JSON", "the convergence, or a path's coefficients and held-out loss,")
	f.solver.register(cmd, 0, f.penalty.section(flags), f.stats.section(), f.input.section(cmd))
	return cmd
}

func (f *fitCommand) run(cmd *cobra.Command, paths []string) error {
	opts, err := f.options(cmd)
	inputs := append([]string{f.input.rhs, f.input.start}, paths...)
	if err := cmp.Or(err, f.results.check(cmd, inputs), checkSparesData(f.results.output)); err != nil {
		return err
	}
	start := time.Now()
	read := &f.input.opts
	f.model.describeTargets(read)
	read.Reference, read.NoIntercept = !f.penalty.isPositive(), f.noIntercept
	read.SeveralTargets, read.Fold, read.Cluster = true, f.penalty.fold, f.stats.cluster
	in, err := f.input.open(paths, f.solver.spread())
	if err != nil {
		return err
	}
	defer in.close()
	if err := f.checkInput(cmd, in, opts); err != nil {
		return err
	}
	opts.Start, err = f.input.readStart(in, opts.Intercept)
	if err != nil {
		return err
	}
	found, solveErr := f.solve(cmd, in, opts, start)
	if len(found.results) == 0 {
		return solveErr
	}
	r := f.report(found, in, opts, solveErr)
	if f.results.abridges(cmd, r) || f.results.plot != "" && r.drawsCoefficients() {
		r.spreads = in.spreads(cmd.Context(), opts.Intercept)
	}
	if f.penalty.byDefault && (f.results.json || isStdout(f.results.output)) {
		say(cmd, "sketchopt: %s", r.choice())
	}
	return f.results.deliver(cmd, r, solveErr, func(path string) error { return saveModel(cmd, path, found.results, in.Schema) })
}

func saveModel(cmd *cobra.Command, path string, results []*sketchopt.Result, schema linalg.Schema) error {
	model, err := sketchopt.NewModel(results, schema)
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
	opts, err := f.solver.options(cmd, f.model.kind() == sketchopt.LeastSquaresModel)
	if err := cmp.Or(f.model.check(cmd.Flags()), f.penalty.settle(f.model.name)); err != nil {
		return opts, err
	}
	opts.Lambda, opts.Standardize = f.penalty.single(), f.penalty.standardize
	opts.Intercept, opts.Frequencies = !f.noIntercept, f.input.frequencies != ""
	err = cmp.Or(err, f.askForErrors(&opts))
	const notOnAPath = "does not apply to a path or to cross-validation: give one --lambda, and no folds"
	switch given := cmd.Flags().Changed; {
	case !f.penalty.isPositive() && given("sigma"):
		return opts, badFlag("sigma", "applies only with a positive --lambda")
	case f.penalty.isPath() && given("start"):
		return opts, badFlag("start", notOnAPath)
	case f.penalty.isPath() && isOneShot(opts.Method):
		return opts, badFlag("method", "oneshot "+notOnAPath)
	}
	return opts, err
}

// checkInput makes the checks that must wait for the columns.
func (f *fitCommand) checkInput(cmd *cobra.Command, in *input, opts sketchopt.Options) error {
	if err := in.Schema.Validate(); err != nil && f.results.output != "" {
		return fmt.Errorf("%w, so no model could be saved", err)
	}
	if count, err := strconv.Atoi(f.penalty.fold); err == nil && count > 1 {
		printWarnings(cmd, []string{fmt.Sprintf("the folds are the values of column %d; for %[1]d random folds, give --folds and not --fold", count)})
	}
	if in.hasSeveralTargets() && !f.model.isSquared() {
		return fault.Input("there are %d targets (%s), but --model %s takes one; only lstsq, ridge and lasso take several",
			len(in.Schema.Targets), fault.List(in.Schema.Targets), f.model.name)
	}
	if in.hasSeveralTargets() && !f.penalty.isPath() {
		if err := checkSeveralTargets(cmd.Flags(), opts.Method); err != nil {
			return err
		}
	}
	return f.checkRoomForErrors(in, opts)
}
