package main

import (
	"math"
	"slices"

	"github.com/sketchopt/sketchopt"
)

// report returns that of an answer which has some results.
func (f *fitCommand) report(found answer, in *input, opts sketchopt.Options, solveErr error) report {
	first := found.results[0]
	r := newReport(first, in, opts, found.took)
	r.Model, r.Lambda, r.hasIntercept, r.path = f.model.name, &opts.Lambda, opts.Intercept, found.path
	r.Power, r.Offset, r.Exposure = f.model.ownPower(), in.Schema.Offset, in.Schema.Exposure
	if f.penalty.isPositive() {
		r.L1Ratio, r.Standardize = &f.penalty.l1Ratio, &f.penalty.standardize
	}
	if found.path != nil {
		r.Lambda, r.lambdaChoice = &found.path.Points[found.path.Best].Lambda, f.penalty.choiceOn(found.path)
	}
	if in.hasSeveralTargets() {
		f.addTargets(&r, found.results, in, opts)
	} else {
		fit := f.targetFit(first, *r.Lambda, opts)
		r.Target, r.Gap, r.Stats = &in.Schema.Target, fit.Gap, fit.Stats
		r.Labels = labelsOf(first, in.Schema.Labels)
	}
	if first.Classes != nil {
		r.addClasses(first, in.Schema.Labels)
	}
	if found.path != nil {
		r.Warnings = append(r.Warnings, found.path.Warnings...)
	}
	for k, warning := range r.Warnings {
		r.Warnings[k] = remedies.Replace(warning)
	}
	r.Converged = r.Converged && solveErr == nil
	return r
}

// targetFit leaves the target unnamed.
func (f *fitCommand) targetFit(res *sketchopt.Result, lambda float64, opts sketchopt.Options) targetFit {
	fit := targetFit{Coef: res.X, Intercept: res.Intercept, Objective: new(number(res.Objective))}
	if f.model.isSquared() && f.penalty.l1Ratio > 0 {
		fit.Gap = new(number(res.Gap))
	}
	if f.stats.wanted {
		fit.Stats = newStatistics(res, familyOf(f.model.kind()), f.stats, f.whyNoErrors(lambda, opts.Method))
	}
	return fit
}

// addTargets makes a report of the first target into one of them all.
func (f *fitCommand) addTargets(r *report, results []*sketchopt.Result, in *input, opts sketchopt.Options) {
	var gap number
	r.Coef, r.Intercept, r.Objective = nil, 0, 0
	for k, res := range results {
		fit := f.targetFit(res, *r.Lambda, opts)
		fit.Target = in.Schema.Targets[k]
		r.Fits, r.Objective, r.Iterations = append(r.Fits, fit), r.Objective+*fit.Objective, max(r.Iterations, res.Iterations)
		if fit.Gap != nil {
			gap, r.Gap = gap+*fit.Gap, &gap
		}
	}
	if len(results) < len(in.Schema.Targets) {
		r.Objective, r.Gap = number(math.NaN()), nil
	}
	r.Warnings = append([]string{}, slices.Concat(in.Warnings, targetWarnings(results, in.Schema.Targets))...)
}
