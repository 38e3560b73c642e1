package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
)

type fitCommand struct {
	input  inputFlags
	solver solverFlags

	model             string
	lambda            float64
	noIntercept, json bool
}

var models = map[string]func(context.Context, mat.Matrix, []float64, sketchopt.Options) (*sketchopt.Result, error){
	"lstsq": sketchopt.LeastSquares, "ridge": sketchopt.LeastSquares, "logistic": sketchopt.Logistic, "lasso": sketchopt.Lasso,
}

func newFitCommand() *cobra.Command {
	f := &fitCommand{}
	cmd := &cobra.Command{
		Use:   "fit [flags] FILE",
		Short: "Fit a model to a CSV, .npy, LIBSVM or Matrix Market file",
		Long: `Fit finds x and c, where b is one column of FILE and A is the rest. It minimises
  lstsq, ridge  ‖Ax + c − b‖² + λ‖x‖²
  logistic      Σ log(1 + exp(−yᵢ(aᵢ·x + c))) + (λ/2)‖x‖², with y = +1 for the larger label
  lasso         ½‖Ax + c − b‖² + λ‖x‖₁`,
		Example: `  sketchopt fit --target price diamonds.csv
  sketchopt fit --model ridge --lambda 10 --rhs b.npy --json a.npy
  sketchopt fit --model logistic --lambda 1 --workers 4 --shard mail.libsvm
  sketchopt fit --model ridge --lambda 1 --method oneshot --workers 100 data.csv`,
		Args: func(_ *cobra.Command, files []string) error {
			if len(files) != 1 {
				return fmt.Errorf("fit takes one FILE, and was given %d", len(files))
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, files []string) error { return f.run(cmd, files[0]) },
	}
	flags := cmd.Flags()
	choiceVar(flags, &f.model, "model", "the model", "lstsq", "ridge", "logistic", "lasso")
	flags.Float64Var(&f.lambda, "lambda", 0, "set the penalty λ to `X`; ridge and lasso need it")
	flags.BoolVar(&f.noIntercept, "no-intercept", false, "fit no constant term c")
	f.input.register(flags)
	flags.BoolVar(&f.json, "json", false, "print the result as one JSON object")
	f.solver.register(cmd, 1)
	return cmd
}

func (f *fitCommand) run(cmd *cobra.Command, path string) error {
	opts, err := f.options(cmd)
	if err != nil {
		return err
	}
	start := time.Now()
	in, err := f.input.read(path)
	if err != nil {
		return err
	}
	if opts.Start, err = f.input.readStart(len(in.features.Names), opts.Intercept); err != nil {
		return err
	}
	opts.Weights = in.weights
	read := time.Since(start)

	res, solveErr := models[f.model](cmd.Context(), in.features.Data, in.target, opts)
	if res == nil {
		return solveErr
	}
	r := report{
		Model: f.model, Lambda: f.lambda, Method: res.Method.String(),
		Rows: len(in.target), Target: in.targetName, Features: in.features.Names,
		Coef: res.X, Intercept: res.Intercept, Objective: number(res.Objective),
		Converged: res.Converged, Iterations: res.Iterations,
		Warnings:     append([]string{}, slices.Concat(in.features.Warnings, res.Warnings)...),
		Seconds:      seconds{Read: read.Seconds(), Solve: (time.Since(start) - read).Seconds()},
		hasIntercept: opts.Intercept, how: f.solver.describe(res),
	}
	if f.model == "lasso" {
		r.Gap = new(number(res.Gap))
	}
	if _, ok := res.Method.(sketchopt.OneShot); ok {
		r.EstimatedError = new(number(res.EstimatedError))
	}
	for _, warning := range r.Warnings {
		cmd.PrintErrln("sketchopt: warning:", warning)
	}
	write := r.writeTable
	if f.json {
		write = r.writeJSON
	}
	if err := write(cmd.OutOrStdout()); err != nil {
		return fmt.Errorf("writing the result: %w", err)
	}
	return solveErr
}

func (f *fitCommand) options(cmd *cobra.Command) (sketchopt.Options, error) {
	opts, err := f.solver.options(f.model == "lstsq" || f.model == "ridge")
	opts.Lambda, opts.Intercept = f.lambda, !f.noIntercept
	switch given := cmd.Flags().Changed("lambda"); {
	case !(f.lambda >= 0) || math.IsInf(f.lambda, 0):
		return opts, badFlag("lambda", "is %v; the penalty λ must be finite and not negative", f.lambda)
	case (f.model == "ridge" || f.model == "lasso") && !given:
		return opts, badFlag("model", "%s needs --lambda", f.model)
	case f.model == "lstsq" && given:
		return opts, badFlag("lambda", "applies only with --model ridge, logistic or lasso")
	}
	return opts, err
}
