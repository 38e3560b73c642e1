package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/fit/solver"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// A track is the path of one target, on all the rows or on those outside one fold.
type track struct {
	trip        *trip
	index, fold int
	rows        *design.Design
	// share is its part of the weight, by which λ is scaled.
	share float64
	// last is nil, or its solution for the least λ so far, in the units of its rows.
	last       *design.Coef
	lastLambda float64
}

// A runner works on a track, in its turns.
type runner struct {
	*track
	// engine is a copy for the track's rows.
	engine Engine
	// unscored are the solutions whose held-out loss waits for a pass.
	unscored []unscored
}

type unscored struct {
	point *Point
	coef  design.Coef
}

// onEveryTrack has some work done on those that have points left, with at most width of them under way.
func (t *trip) onEveryTrack(ctx context.Context, width int, work func(context.Context, *runner) error) error {
	tracks := slices.DeleteFunc(slices.Clone(t.tracks), func(k *track) bool { return k.left() == nil })
	return t.rows.Together(ctx, design.Company{Tasks: len(tracks), Width: width, Parallel: true}, func(ctx context.Context, k int, d *design.Design) error {
		r := runner{track: tracks[k], engine: Engine{Task: t.Task, rows: d.As(tracks[k].rows), census: t.census}}
		r.engine.Progress = nil
		err := work(ctx, &r)
		if err == nil || errors.Is(err, fault.ErrUnsuited) {
			err = cmp.Or(r.score(ctx), err)
		}
		return err
	})
}

// left returns the points that the track has yet to solve.
func (k *track) left() (points []*Point) {
	for i := range k.trip.Points {
		if p := &k.trip.Points[i]; !p.solved[k.index] {
			points = append(points, p)
		}
	}
	return points
}

func (k *track) penalty(p *Point) objective.ElasticNet {
	lambda := p.Lambda * k.share
	return objective.ElasticNet{L1: lambda * k.trip.unit.L1, L2: lambda * k.trip.unit.L2}
}

// follow gives a rung's follower the points that are left and have a penalty.
func (r *runner) follow(ctx context.Context, settings rung) error {
	points := slices.DeleteFunc(r.left(), func(p *Point) bool { return p.Lambda == 0 })
	penalties := make([]objective.ElasticNet, len(points))
	for k, p := range points {
		penalties[k] = r.penalty(p)
	}
	if len(points) == 0 {
		return nil
	}
	e := &r.engine
	e.Start = r.last
	return settings.follower.Follow(ctx, e.rows, penalties, e.controlFor(&settings, unsolved), func(k int, s *solver.Solution) error {
		return r.record(ctx, points[k], outcome{Solution: s, rung: &settings})
	})
}

// solveRest fits each point that is left by itself, from the last solution.
func (r *runner) solveRest(ctx context.Context) error {
	start := r.last
	for _, p := range r.left() {
		e := r.engine
		e.Penalty, e.Start = r.penalty(p).Simplest(), start
		ladder, err := e.plan(ctx)
		if err != nil {
			return err
		}
		e.ladder = ladder
		out := e.climb(ctx)
		out.err = e.explain(ctx, out.err)
		e.release()
		if out.err != nil && ctx.Err() == nil {
			out.err = fmt.Errorf("%w (%s)", out.err, r.place(p))
		}
		if out.Solution == nil || out.err != nil && !errors.Is(out.err, fault.ErrNotConverged) {
			return out.err
		}
		if err := r.record(ctx, p, out); err != nil {
			return err
		}
		start = &out.Coef
	}
	return nil
}

// place says in a message which fit it is about.
func (r *runner) place(p *Point) string {
	place := fmt.Sprintf("at λ = %.4g", p.Lambda*r.trip.unit.Lambda())
	if r.trip.rows.Targets > 1 {
		place += ", " + solvingFor(r.rows.Lens.Target)
	}
	if r.fold > 0 {
		place += fmt.Sprintf(", with fold %d held out", r.fold)
	}
	return place
}

// record keeps what the path needs of a solution: its coefficients if it is of all the rows, and else its held-out loss.
func (r *runner) record(ctx context.Context, p *Point, out outcome) error {
	const perPass = 16
	t := r.trip
	p.solved[r.index], p.errs[r.index] = true, out.err
	if r.last == nil || p.Lambda < r.lastLambda {
		r.last, r.lastLambda = &out.Coef, p.Lambda
	}
	if r.fold == 0 {
		r.engine.Penalty = r.penalty(p).Simplest()
		p.Fits[r.index] = sparse(r.engine.result(out), out.err)
	} else if !r.scoreWithNoPass(p, out.Solution) {
		r.unscored = append(r.unscored, unscored{p, out.Coef})
	}
	if len(r.unscored) == perPass {
		if err := r.score(ctx); err != nil {
			return err
		}
	}
	if t.PathProgress == nil {
		return nil
	}
	return r.engine.rows.OnHost(func() error {
		if t.Halt == nil {
			t.done++
			t.Halt = t.PathProgress(PathProgress{Lambda: p.Lambda, Done: t.done, Fits: len(t.Points) * len(t.tracks), Lambdas: len(t.Points), Fold: r.fold, Folds: t.Folds})
		}
		return t.Halt
	})
}

// sparse keeps nothing of a result that has a number for every column.
func sparse(res Result, err error) SparseFit {
	s := res.Solution
	res.Solution = &solver.Solution{
		Coef: design.Coef{Intercept: s.Intercept, Intercepts: s.Intercepts}, Objective: s.Objective, Gap: s.Gap, Rank: s.Rank, Condition: s.Condition,
		Preconditioner: s.Preconditioner, Rounds: s.Rounds, Warnings: s.Warnings,
	}
	fit := SparseFit{Fit: Fit{res, err}}
	for j, x := range s.X {
		if x != 0 {
			fit.Columns, fit.Values = append(fit.Columns, j), append(fit.Values, x)
		}
	}
	return fit
}

func (r *runner) scoreWithNoPass(p *Point, s *solver.Solution) (ok bool) {
	switch grams := r.trip.grams; {
	case s.HeldOut.Unit != 0:
		p.heldOut[r.index], ok = s.HeldOut, true
	case grams != nil && r.rows.Lens.Target == 0:
		p.heldOut[r.index], ok = grams.HeldOut(r.fold, r.rows.ToSource(s.Coef))
	}
	return ok
}

// score finds the held-out losses that are due, in one pass.
func (r *runner) score(ctx context.Context) error {
	if r.unscored == nil {
		return nil
	}
	o := smooth.New(r.engine.rows, objective.Ridge{})
	if err := o.Standardize(ctx); err != nil {
		return err
	}
	xs := make([][]float64, len(r.unscored))
	for k, u := range r.unscored {
		xs[k] = o.ToFrame(u.coef)
	}
	points, err := o.EvaluateAll(ctx, xs)
	for k, at := range points {
		r.unscored[k].point.heldOut[r.index] = o.HeldOut(at)
	}
	r.unscored = nil
	return err
}
