package main

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/linalg"
)

// An answer is what the library found for the fit command.
type answer struct {
	// results has one for each target that was reached, in order. Those of a path are for its best λ.
	results []*sketchopt.Result
	path    *sketchopt.Path
	took    seconds
}

// solve makes the call that suits the penalties and the targets.
func (f *fitCommand) solve(cmd *cobra.Command, in *input, opts sketchopt.Options, began time.Time) (found answer, err error) {
	count, _ := in.rows.Dims()
	grid, err := f.penalty.gridFor(count)
	if err != nil {
		return found, err
	}
	if !f.penalty.isPath() {
		f.results.chart.inTurn = in.hasSeveralTargets()
		f.results.chartRounds(&opts)
	}
	ctx, problem := cmd.Context(), f.penalty.problem(f.model.problem())
	took, err := f.solver.solve(cmd, in, opts, f.showsRounds(in, opts), began, func(rows linalg.RowSource, opts sketchopt.Options) (err error) {
		switch {
		case f.penalty.isPath():
			found.path, err = sketchopt.FitPath(ctx, rows, problem, grid, opts)
			return f.penalty.explain(err)
		case in.hasSeveralTargets():
			found.results, err = sketchopt.FitMany(ctx, rows, problem, opts)
		default:
			found.results = make([]*sketchopt.Result, 1)
			found.results[0], err = sketchopt.Fit(ctx, rows, problem, opts)
		}
		return err
	})
	found.took = took
	if k := slices.Index(found.results, nil); k >= 0 {
		found.results = found.results[:k]
	}
	if path := found.path; path != nil {
		for k := range in.Schema.TargetNames() {
			found.results = append(found.results, path.Result(path.Best, k))
		}
	}
	switch {
	case errors.Is(err, errEnough):
		err = nil
	case err == nil && f.solver.opts.Tol > 0 && isOneShot(opts.Method):
		err = fmt.Errorf("%w: it takes at least %d answers, and an estimated error under --tol; use more --workers", sketchopt.ErrNotConverged, leastAnswers)
	}
	err = withClassNames(withReferenceLevel(err, in.Schema), in.Schema.Labels)
	return found, withTargetNames(err, in.Schema.Targets)
}

// showsRounds reports whether a terminal may follow them, which must not change an answer's last digits. With
// a Progress the library solves several targets in turn, and forgoes its shortcut for tiny least squares.
func (f *fitCommand) showsRounds(in *input, opts sketchopt.Options) bool {
	const few = 100 // so few features take few rounds anyway
	switch {
	case f.penalty.isPath():
		return true
	case in.hasSeveralTargets():
		return false
	}
	return !f.model.isSquared() || f.penalty.l1Ratio > 0 || opts.Method != nil || len(in.features) >= few
}
