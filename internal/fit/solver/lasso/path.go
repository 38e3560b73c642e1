package lasso

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/fit/solver"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// Path is the proximal Newton method for any elastic net and any smooth loss. It solves for several
// penalties at a time, which share a Hessian and every pass.
//
//	repeat
//		let the next penalties into the window
//		if the working set lacks a column that one will need, or its Hessian is stale, form another
//		step each to the minimum of its model, and let it go if a bound on rounding certifies that
//		find the gradients of all in one pass, and let go those that are certified
type Path struct {
	// Grams, unless it is nil, gives the squared loss's Hessian with no pass.
	Grams *design.Grams
}

func (Path) String() string { return "proximal" }

// Follow implements solver.Follower. It is unsuited once the working set is too large for a matrix.
func (m Path) Follow(ctx context.Context, rows *design.Design, penalties []objective.ElasticNet, control solver.Control, found func(int, *solver.Solution) error) error {
	w := walk{Path: m, Control: control, todo: penalties, found: found}
	return w.run(ctx, rows)
}

// Solve implements solver.Solver. If a Gram matrix leaves the solution in doubt, it goes on with a root of that.
func (m Path) Solve(ctx context.Context, rows *design.Design, penalty objective.Penalty, control solver.Control) (*solver.Solution, error) {
	p, _ := objective.AsElasticNet(penalty)
	w := walk{Path: m, Control: control, todo: []objective.ElasticNet{p}}
	s, err := w.solve(ctx, rows)
	if s == nil || w.last.doubt <= max(control.Tol, smooth.Doubtful) || s.Rounds >= control.MaxRounds || ctx.Err() != nil {
		return s, err
	}
	control.Start, control.Rounds = &s.Coef, s.Rounds
	w = walk{Control: control, todo: w.todo, precise: true, rooted: true}
	better, failure := w.solve(ctx, rows)
	if better == nil || errors.Is(failure, fault.ErrUnsuited) || errors.Is(failure, fault.ErrInput) { // as if the root does not fit in memory
		return s, cmp.Or(ctx.Err(), err)
	}
	return better, failure
}

// solve returns the solution for the one penalty, and what it is worth.
func (w *walk) solve(ctx context.Context, rows *design.Design) (*solver.Solution, error) {
	err := w.run(ctx, rows)
	if w.last == nil {
		return nil, err
	}
	s, outOfRange := w.solution(w.last)
	switch doubt := w.last.doubt; {
	case err != nil || doubt == 0:
	case w.last.flat && doubt > smooth.Useless:
		s.Warnings = []string{"some columns are dependent, or nearly, and the penalty is too small to choose among them: the fit is right, but other coefficients are as good to within rounding"}
	case s.Rounds >= w.MaxRounds:
		err = solver.TooFewRounds(s.Rounds, doubt)
	default:
		s.Warnings, err = solver.RoundingVerdict(doubt, w.Tol, solver.NearlyDependent)
	}
	return s, cmp.Or(err, outOfRange)
}

// A walk is the state of the method.
type walk struct {
	Path
	solver.Control
	net
	// todo are the penalties, of which so many have come into the window. Unless it is nil, found hears
	// of each that is certified.
	todo     []objective.ElasticNet
	admitted int
	window   []*station
	last     *station
	found    func(k int, s *solver.Solution) error
	// base is the point from which the next will start, and prior is an earlier one.
	base, prior landmark
	hessian     curvatures
	// precise says that reduced precision has failed, and rooted that a Gram matrix has.
	precise, rooted bool
}

// A landmark is a point that is about the solution for some λ, which is +Inf if that is not known.
type landmark struct {
	design.Point
	lambda float64
}

func (w *walk) run(ctx context.Context, rows *design.Design) (err error) {
	least := w.todo[len(w.todo)-1]
	w.net, err = newNet(ctx, rows, least)
	// Another solver scales the columns to suit a ridge penalty, and tells them from constants.
	if least.L1 == 0 && (errors.Is(err, fault.ErrInput) || err == nil && w.term(w.todo[0], w.finest()).L2 == greatestRidge) {
		return fault.ErrUnsuited
	}
	defer w.dropHessian()
	if err == nil {
		err = w.begin(ctx)
	}
	for err == nil && len(w.window)+len(w.todo)-w.admitted > 0 {
		err = w.round(ctx)
	}
	return err
}

// finest returns the column whose penalty is greatest in the frame.
func (w *walk) finest() int { return slices.Index(w.Scale, slices.Max(w.Scale[:w.Cols])) }

func (w *walk) begin(ctx context.Context) (err error) {
	w.base.lambda = math.Inf(1)
	if w.Grams != nil {
		normal, err := w.Grams.Normal(ctx, w.Design)
		if err != nil && !errors.Is(err, fault.ErrUnsuited) {
			return err
		}
		if err == nil {
			w.hessian = curvatures{Normal: normal, set: parallel.Indices(w.Cols)}
		}
	}
	w.base.Point = w.hessian.Zero
	if w.base.X == nil || w.Start != nil {
		w.base.Point, err = w.net.begin(ctx, w.todo[0], w.Start)
	}
	return err
}

func (w *walk) round(ctx context.Context) error {
	for w.admit(); w.window != nil; w.admit() {
		if err := w.renew(ctx); err != nil {
			return err
		}
		if err := w.propose(ctx); err != nil {
			return err
		}
		left, err := w.retire(ctx)
		if err != nil {
			return err
		}
		if left == 0 || !w.Quadratic {
			break
		}
	}
	if w.window == nil {
		return nil
	}
	if err := w.evaluate(ctx); err != nil {
		return err
	}
	_, err := w.retire(ctx)
	return err
}

// admit fills the window with penalties that are near enough to the base for a model there to serve.
func (w *walk) admit() {
	// A pass for 8 points takes little longer than one for a single point. A loss that is not squared
	// takes several for each, and points that come a few at a time start from better neighbours.
	const nearest = 0.4
	width, atOnce := 8, 2
	if w.Quadratic {
		width, atOnce = 16, 16
	}
	for end := min(w.admitted+atOnce, len(w.todo)); len(w.window) < width && w.admitted < end; w.admitted++ {
		p := w.todo[w.admitted]
		if whole := w.Quadratic && len(w.hessian.set) == w.Cols; !whole && w.window != nil && p.Lambda() < nearest*w.base.lambda {
			break
		}
		w.last = &station{ElasticNet: p, index: w.admitted, at: w.base.Point, rounds: w.Rounds, share: 1, size: math.Inf(1), exactSize: math.Inf(1)}
		w.last.value = w.objectiveAt(p, w.last.at)
		w.window, w.last.record = append(w.window, w.last), w.last.value
	}
}

// propose gives each point a trial, or settles it. Those of the squared loss share one model, and each
// starts from the last one's solution.
func (w *walk) propose(ctx context.Context) error {
	threads := w.Threads
	if w.Quadratic {
		threads = 1
	}
	return parallel.For(ctx, threads, len(w.window), func(k int) error {
		switch s := w.window[k]; {
		case s.trial != nil:
			return nil
		case w.Quadratic && !s.refines:
			return w.carryOn(ctx, s)
		default:
			return w.step(ctx, s)
		}
	})
}

// evaluate takes a pass for the trials.
func (w *walk) evaluate(ctx context.Context) error {
	trials := make([][]float64, len(w.window))
	for k, s := range w.window {
		trials[k] = s.trial
	}
	points, err := w.EvaluateAll(ctx, trials)
	if err != nil {
		return err
	}
	moved := make([]bool, len(points))
	err = parallel.For(ctx, w.threadsForColumns(), len(points), func(k int) error {
		moved[k] = w.accept(w.window[k], points[k])
		return nil
	})
	for k, s := range w.window {
		if !moved[k] || err != nil {
			continue
		}
		if lambda := s.Lambda(); lambda <= w.base.lambda {
			const apart = 1.3
			if w.prior.X == nil || w.base.lambda >= apart*lambda || k == 0 && w.prior.lambda > apart*apart*lambda {
				w.prior = w.base
			}
			w.base = landmark{s.at, lambda}
		}
		if w.Progress != nil {
			solution, _ := w.solution(s) // the result reports a coefficient out of range
			err = w.Progress(*solution)
		}
	}
	return err
}

// threadsForColumns returns how many are worth starting for work on each column of each point.
func (w *walk) threadsForColumns() int {
	const least = 1 << 15
	return min(w.Threads, 1+w.Cols*len(w.window)/least)
}

// retire lets go the points that are settled, and counts them.
func (w *walk) retire(ctx context.Context) (count int, err error) {
	solutions := make([]*solver.Solution, len(w.window))
	err = parallel.For(ctx, w.threadsForColumns(), len(solutions), func(k int) (err error) {
		if s := w.window[k]; s.answer != nil && s.doubt == 0 && w.found != nil {
			solutions[k], err = w.solution(s)
		}
		return err
	})
	var rest []*station
	for k, s := range w.window {
		if s.answer == nil || err != nil {
			rest = append(rest, s)
			continue
		}
		s.model.release()
		count++
		if solutions[k] != nil {
			err = w.found(s.index, solutions[k])
		}
	}
	w.window = rest
	return count, err
}

func (w *walk) solution(s *station) (*solver.Solution, error) {
	x := s.answer
	if x == nil {
		x = s.at.X
	}
	solution, err := w.solutionOf(s.ElasticNet, x, s.at, s.rounds)
	solution.Preconditioner = precond.Gram{Reduced: w.hessian.reduced}
	if s.evaluated {
		solution.HeldOut = w.HeldOut(s.at)
	}
	return solution, err
}
