// Package engine runs a fit. It makes a design of the rows, lists the solvers that may suit the
// problem, the cheapest first, and tries each until one certifies its answer.
package engine

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/dist/remote"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/inference"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/solver"
	"github.com/sketchopt/sketchopt/internal/objective"
	"github.com/sketchopt/sketchopt/linalg"
)

// A Task is what to fit, and how. Its options have passed the checks that need no data.
type Task struct {
	Family  objective.Family
	Penalty objective.Penalty
	Method  Method
	// Pool gives the Options their Session, unless it is nil.
	Pool averaging.Pool
	design.Options
	// Control needs no Rounds or MaxRounds, and a Tol of zero is each solver's default.
	solver.Control
	StandardErrors, Standardize bool
	inference.Reading
	// PathProgress, unless it is nil, hears of each fit of a path. Its error ends the path.
	PathProgress func(PathProgress) error
	// Doubled says that users know twice the loss and the penalty as the objective.
	Doubled bool
}

// A Result is a solution, with what ran and its statistics.
type Result struct {
	// Solution is nil if there is none. Its Objective is as users know it, and its Warnings are all there are.
	*solver.Solution
	// Method has its defaults filled in.
	Method  Method
	Solver  string
	Workers int
	// Labels are those of a classifier, if its targets are labels.
	Labels []float64
	// HasOffsets says that the rows are known to have some.
	HasOffsets bool
	inference.Goodness
	// Errors is nil unless they were asked for, and the solve converged.
	Errors *inference.Errors
}

// An Engine fits the rows of a source: one target, all of them, or a path.
type Engine struct {
	Task
	// Halt is the error with which Progress has ended a solve, if it has.
	Halt error

	rows   *design.Design
	ladder []rung
	census *objective.Census // once it is taken
	// errors are the first standard errors that were found.
	errors *inference.Errors
}

// Open checks a task against the shape of its rows, and their targets. With several, it counts
// them, and otherwise takes the first. The engine is to be closed, even after an error.
func (e *Engine) Open(ctx context.Context, source linalg.RowSource, several bool) (err error) {
	if e.Pool != nil {
		e.Session = remote.Open(e.Pool, e.Threads)
	}
	if sizes := len(e.Method.Sketches.Sizes); e.Workers == 0 && sizes > 1 {
		e.Workers = sizes
	}
	e.rows, err = design.New(ctx, source, e.Family, e.Options)
	if err == nil && several {
		err = e.rows.CountTargets(ctx)
	}
	if err != nil {
		return err
	}
	if e.rows.Targets > 1 && !e.rows.Quadratic {
		return fault.Input("there are %d targets, but only the squared loss takes several", e.rows.Targets)
	}
	if err := e.bind(ctx); err != nil || !e.StandardErrors {
		return err
	}
	return inference.CheckMemory(e.rows)
}

// Close frees what the solvers and the workers have kept.
func (e *Engine) Close(ctx context.Context) {
	e.release()
	if e.Session != nil {
		e.Session.Close(ctx)
	}
}

func (e *Engine) release() {
	for k := range e.ladder {
		e.ladder[k].release()
	}
}

// bind checks the targets and the weights against the family.
func (e *Engine) bind(ctx context.Context) (err error) {
	switch family := e.Family.(type) {
	case objective.Barrier:
		census, err := e.weights(ctx)
		if err == nil && (census.Weighted || census.HasOffsets()) {
			return fault.Input("the source's weights and offsets do not apply to Project")
		}
		return err
	case objective.Likelihood:
		if err := e.bindLikelihood(ctx, family); err != nil {
			return err
		}
	}
	if e.Start != nil && len(e.Start.Split()) != e.rows.Margins {
		return fault.Input("the start has coefficients for %s, but the fit has %d", fault.Count(len(e.Start.Split()), "margin"), e.rows.Margins)
	}
	return nil
}

func (e *Engine) bindLikelihood(ctx context.Context, family objective.Likelihood) (err error) {
	e.census, err = e.rows.Census(ctx)
	if err == nil && e.census.Rows == 0 {
		err = fault.Input("every weight is zero")
	}
	if err == nil {
		e.Family, err = family.Bind(e.census)
	}
	if err != nil {
		return err
	}
	e.rows.SetFamily(e.Family)
	if err := e.rows.CheckVectors(); err != nil {
		return err
	}
	err = e.rows.FitNull(ctx, e.census)
	if err == nil && e.maySeparate() && e.checksSidesFirst() {
		err = refuseOneSided(ctx, e.rows)
	}
	return err
}

// weights returns a census of them, with no pass if it can.
func (e *Engine) weights(ctx context.Context) (_ *objective.Census, err error) {
	if block, held := e.rows.Source.(linalg.RowBlock); e.census == nil && held && block.Weights == nil && block.Offsets == nil {
		e.census = objective.NewCensus(false)
		e.census.Rows, e.census.Weight = float64(e.rows.Rows), float64(e.rows.Rows)
	}
	if e.census == nil {
		e.census, err = e.rows.Census(ctx)
	}
	return e.census, err
}

// Solve fits the first target. An error comes with the best result so far, if there is one.
func (e *Engine) Solve(ctx context.Context) (Result, error) {
	if err := e.prepare(ctx); err != nil {
		return Result{}, err
	}
	return e.finish(ctx, e.climb(ctx))
}

// prepare settles the design's units, and the ladder.
func (e *Engine) prepare(ctx context.Context) (err error) {
	if e.Standardize {
		e.rows, err = e.rows.Standardized(ctx)
		if err != nil {
			return err
		}
		if e.Start != nil {
			e.Start = new(e.rows.FromSource(*e.Start))
		}
	}
	e.ladder, err = e.plan(ctx)
	return err
}

// finish turns the outcome for the design's target into a result.
func (e *Engine) finish(ctx context.Context, out outcome) (res Result, err error) {
	err = e.explain(ctx, out.err)
	if out.Solution == nil || errors.Is(err, fault.ErrInput) {
		return res, err
	}
	res = e.result(out)
	if err != nil || !e.StandardErrors {
		return res, err
	}
	res.Errors, err = e.standardErrors(ctx, out.Solution)
	if err == nil {
		res.Warnings = append(res.Warnings, res.Errors.Warnings...)
	}
	return res, err
}

// standardErrors takes passes only for the first of several targets.
func (e *Engine) standardErrors(ctx context.Context, s *solver.Solution) (*inference.Errors, error) {
	if e.errors != nil {
		if shared, ok := e.errors.For(s); ok {
			return shared, nil
		}
	}
	census, err := e.weights(ctx)
	if err == nil {
		e.errors, err = inference.StandardErrors(ctx, e.rows, s, census, e.Reading)
	}
	return e.errors, err
}

func (e *Engine) result(out outcome) Result {
	res := Result{
		Solution: new(e.shown(*out.Solution)), Method: out.rung.method.after(out.Preconditioner), Solver: out.rung.String(), Workers: e.rows.Workers,
		Goodness: inference.GoodnessOf(e.rows, e.Penalty, out.Solution), Labels: objective.ClassesOf(e.Family),
	}
	block, _ := e.rows.Source.(linalg.RowBlock)
	res.HasOffsets = block.Offsets != nil || e.census != nil && e.census.HasOffsets()
	if out.RankWarning != "" {
		res.Warnings = slices.Insert(res.Warnings, 0, out.RankWarning)
	}
	res.Warnings = slices.Insert(res.Warnings, 0, out.rung.warnings...)
	if sketches, ok := out.Preconditioner.(*precond.Sketches); ok {
		res.Warnings = slices.Insert(res.Warnings, 0, sketches.Warnings...)
	}
	if e.Quorum != 0 && !res.Method.Averages(e.Family) {
		res.Warnings = append(res.Warnings, "the quorum was not used: the method that was chosen adds up every worker's matrix")
	}
	if math.IsInf(res.Objective, 0) {
		res.Warnings = append(res.Warnings, "the objective is too large for float64")
	}
	return res
}

// shown returns a solution as users know it.
func (e *Engine) shown(s solver.Solution) solver.Solution {
	s.Coef = e.rows.ToSource(s.Coef)
	if e.Doubled {
		s.Objective, s.Gap = 2*s.Objective, 2*s.Gap
	}
	return s
}
