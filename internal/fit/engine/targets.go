package engine

import (
	"context"
	"errors"
	"fmt"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/solver"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// A Fit is the result for one target, and what went wrong with it.
type Fit struct {
	Result
	Err error
}

// SolveAll fits every target. It goes on past one that does not converge, and after any other fault
// leaves the rest with no solution.
func (e *Engine) SolveAll(ctx context.Context) ([]Fit, error) {
	if _, ridge := e.Penalty.(objective.Ridge); !ridge && e.rows.Targets > 1 {
		return e.solveAsPath(ctx)
	}
	fits, err := e.solveWithOneFactor(ctx)
	for k, f := range fits {
		if f.Err != nil {
			fits[k].Err = fmt.Errorf("%w (%s)", f.Err, solvingFor(k))
		}
	}
	return fits, err
}

func solvingFor(target int) string {
	return fmt.Sprintf("solving for column %d of B, counting from 0", target)
}

func (e *Engine) solveWithOneFactor(ctx context.Context) ([]Fit, error) {
	if err := e.prepare(ctx); err != nil {
		return nil, err
	}
	fits, first := make([]Fit, e.rows.Targets), e.rows
	out := e.climb(ctx)
	fits[0].Result, fits[0].Err = e.finish(ctx, out)
	if len(fits) == 1 || !e.goesOn(fits[0].Err) {
		return fits, nil
	}
	summary, err := first.SummarizeTargets(ctx)
	tried := make([]attempt, len(fits))
	if err == nil && out.err == nil && e.Progress == nil {
		err = e.tryTogether(ctx, out.rung, summary, tried)
	}
	for k := 1; k < len(fits); k++ {
		if err != nil {
			fits[k].Err = err
			break
		}
		e.rows = first.Target(k, summary)
		own := unsolved
		if t := tried[k]; t.err == nil && t.solution != nil && !out.rung.spent {
			own = e.judge(ctx, out.rung, own, t.solution, nil)
		} else {
			own = e.climb(ctx)
		}
		fits[k].Result, fits[k].Err = e.finish(ctx, own)
		if !e.goesOn(fits[k].Err) {
			break
		}
	}
	return fits, nil
}

func (e *Engine) goesOn(err error) bool {
	return e.Halt == nil && (err == nil || errors.Is(err, fault.ErrNotConverged))
}

// An attempt is what one rung has made of a target.
type attempt struct {
	solution *solver.Solution
	err      error
}

// tryTogether gives the other targets to the rung that has solved the first, and so has its factor.
func (e *Engine) tryTogether(ctx context.Context, r *rung, summary *design.Summary, tried []attempt) error {
	const vectorsEach = 32
	control := e.controlFor(r, unsolved)
	company := design.Company{Tasks: len(tried) - 1, Width: widthFor(vectorsEach*float64(e.rows.Cols*e.rows.Workers), mostTargets)}
	return e.rows.Together(ctx, company, func(ctx context.Context, k int, d *design.Design) error {
		t := &tried[k+1]
		t.solution, t.err = r.Solve(ctx, d.Target(k+1, summary), e.Penalty, control)
		return ctx.Err()
	})
}

// mostTargets in one pass make its products as fast as they get.
const mostTargets = 512

// widthFor returns how many tasks, of so many numbers each, may be under way.
func widthFor(values float64, most int) int {
	for most > 1 && !memory.Holds(2*values*float64(most)) {
		most /= 2
	}
	return most
}

// solveAsPath is for a penalty with an L1 part, whose targets share no factor, but a Gram matrix and passes.
func (e *Engine) solveAsPath(ctx context.Context) ([]Fit, error) {
	if _, err := e.plan(ctx); err != nil {
		return nil, err
	}
	if progress := e.PathProgress; progress != nil {
		net, _ := objective.AsElasticNet(e.Penalty)
		e.PathProgress = func(p PathProgress) error {
			p.Lambda = net.Lambda()
			return progress(p)
		}
	}
	path, err := e.FollowPath(ctx, Grid{Lambdas: []float64{1}})
	if path == nil {
		return nil, err
	}
	fits := make([]Fit, e.rows.Targets)
	for k, sparse := range path.Points[0].Fits {
		fits[k] = sparse.Fit
		fits[k].X = make([]float64, e.rows.Cols)
		for at, j := range sparse.Columns {
			fits[k].X[j] = sparse.Values[at]
		}
	}
	return fits, nil
}
