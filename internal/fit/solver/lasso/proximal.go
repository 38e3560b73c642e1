package lasso

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/solver"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// Proximal is the proximal Newton method for the Lasso. In each round the coordinator minimises
// a model from a Gram matrix, and a pass finds the true gradient and the duality gap there.
type Proximal struct {
	// Reduced gives a first Gram matrix of all the columns reduced precision.
	Reduced bool
}

func (Proximal) String() string { return "proximal" }

// A fit is the state of the method, in the loss's frame.
type fit struct {
	loss    *design.Design
	control solver.Control
	// resumes says that the start is another solver's best point, which is kept whatever its support.
	resumes bool
	// nonzeros is zero if steps with no model are not to be tried, or not again.
	nonzeros float64
	// norms are zero for constant columns, and end with the intercept's.
	norms, bounds []float64

	model   *model
	reduced bool
	// best has the least objective so far, or is the answer.
	best   iterate
	rounds int
}

// Solve implements solver.Solver. It is unsuited if a Gram matrix is not precise enough.
func (m Proximal) Solve(ctx context.Context, rows *design.Design, penalty objective.Penalty, control solver.Control) (*solver.Solution, error) {
	const workingSetPasses = 16 // about what its rounds cost
	f := &fit{control: control, rounds: control.Rounds, model: new(model), reduced: m.Reduced}
	defer f.dropModel()
	if rows.Shape.Sparse { // a large support may then be found with no model
		f.nonzeros = rows.Shape.Elements
	}
	at, err := f.begin(ctx, rows, penalty, rows.Rows >= rows.Cols && rows.Shape.GramPasses(m.Reduced) <= workingSetPasses)
	if err == nil {
		err = f.iterate(ctx, at)
	}
	if f.best.x == nil {
		return nil, err
	}
	s, outOfRange := f.solution()
	return &s, cmp.Or(err, outOfRange)
}

const (
	// A step stalls if it is not this many times shorter than the last. Reduced precision is given
	// up at once, and float64 after a few stalls.
	leastGain, mostStalls = 8, 3
	// At a stall, rounding may leave the coefficients this relative error.
	roughest = 1e-9
)

// iterate takes steps until the gap is small, and so is the next step: a gap says little of the
// coefficients of like columns.
//
//	repeat
//		if the working set leaves out a column that should enter, widen it and make a new model
//		δ ← the minimum of the model about x
//		stop if δ is small beside x, and the gap is within the tolerance
//		if δ has not shrunk, give up reduced precision, and in the end this method
//		x ← x + δ; find the gradient and the gap there, in one pass
func (f *fit) iterate(ctx context.Context, at iterate) error {
	for before, stalls := math.Inf(1), 0; ; {
		if f.leavesOut(f.model.set, at, f.residualNoise(at)) {
			if solved, err := f.regroup(ctx, &at); solved || err != nil {
				return err
			}
			if f.isBest(at) { // or else the sets could cycle
				before = math.Inf(1)
			}
		}
		step, err := f.step(ctx, at)
		if err != nil {
			return err
		}
		size, whole := length(step, f.norms), length(at.x, f.norms)
		stalled := !(size < before/leastGain)
		settled := size <= f.control.Tol*whole+rounding || stalled && size <= roughest*whole
		if settled && !f.certified(at) && (stalled || size <= rounding*(1+whole)) && check.Finite(at.gap) {
			if err := f.tighten(ctx, &at, step); err != nil {
				return err
			}
		}
		switch {
		case settled && f.certified(at):
			f.best = at
			return nil
		case stalled && f.reduced:
			f.dropModel()
			f.reduced, before = false, math.Inf(1)
			continue
		case stalled && stalls == mostStalls:
			return fault.ErrUnsuited
		case f.rounds == f.control.MaxRounds:
			return errLimit(f.rounds, f.best.gap/f.best.objective)
		case stalled:
			stalls++
		}
		if check.Finite(at.gap) { // a step from a rough gradient sets no standard
			before = size
		}
		at, err = f.round(ctx, floats.AddTo(step, step, at.x))
		if err != nil {
			return err
		}
	}
}

// regroup makes a new model, unless steps with none solve the problem first. They may move the point.
func (f *fit) regroup(ctx context.Context, at *iterate) (solved bool, err error) {
	if f.outweighsPasses(*at) {
		*at, solved, err = f.accelerate(ctx, *at)
		if err != nil {
			return false, err
		}
		f.best, f.nonzeros = *at, 0
		if solved {
			return true, nil
		}
	}
	return false, f.remodel(ctx, *at)
}

// step returns the model's, for all the columns and the intercept.
func (f *fit) step(ctx context.Context, at iterate) ([]float64, error) {
	d := len(f.bounds)
	f.model.moveTo(at.x, at.gradient, at.residual, 1)
	err := f.model.minimise(ctx)
	return f.model.spread(d, at.gradient[d], f.norms[d]*f.norms[d]), err
}

// useModel takes over a Gram matrix.
func (f *fit) useModel(set []int, gram design.Normal) {
	f.model = newModel(set, gram, f.reduced, f.norms, f.loss.Threads)
	f.model.bounds = design.Pick(f.bounds, set)
}

func (f *fit) dropModel() {
	scratch.Floats.Put(f.model.gram.Data)
	f.model.release()
}

// round evaluates the next point, and reports it.
func (f *fit) round(ctx context.Context, x []float64) (iterate, error) {
	at, err := f.evaluate(ctx, x)
	if err != nil {
		return at, err
	}
	if !check.Finite(at.objective + floats.Sum(at.gradient)) {
		return at, fault.ErrUnsuited
	}
	return at, f.report(at)
}

// report ends a round.
func (f *fit) report(at iterate) error {
	f.rounds++
	f.keep(at)
	if f.control.Progress == nil {
		return nil
	}
	s, _ := f.solution() // the result reports a coefficient out of range
	return f.control.Progress(s)
}

func (f *fit) isBest(at iterate) bool { return f.best.x == nil || at.objective <= f.best.objective }

// keep makes a point the best, if it is.
func (f *fit) keep(at iterate) {
	if f.isBest(at) {
		f.best = at
	}
}

// solution returns the best point in the caller's units.
func (f *fit) solution() (solver.Solution, error) {
	s, err := solutionAt(f.loss, f.best.x, f.best.objective, f.best.gap)
	s.Rounds, s.Preconditioner = f.rounds, precond.Gram{Reduced: f.reduced}
	return s, err
}

// begin checks the data, and returns the first point. With whole, the same pass makes a model of all
// the columns if it can. If the point's gradient has come with that, its gap is +Inf.
func (f *fit) begin(ctx context.Context, rows *design.Design, penalty objective.Penalty, whole bool) (_ iterate, err error) {
	const most = 0.5 // as the target's norm is under 1
	d := rows.Cols
	zero := iterate{x: make([]float64, d+1), objective: most, gap: math.Inf(1)}
	var gram design.Normal
	if whole {
		f.loss = new(*rows)
		gram, zero.gradient, err = standardizeWithProducts(ctx, f.loss, f.reduced)
	}
	if !whole || errors.Is(err, fault.ErrUnsuited) {
		f.reduced = false
		f.loss, err = standardized(ctx, rows)
	}
	if err != nil {
		return zero, err
	}
	f.norms = slices.Clone(f.loss.Norms)
	f.bounds, err = penalise(penalty, f.loss, f.norms[:d])
	if err != nil {
		return zero, err
	}
	if zero.gradient != nil {
		f.useModel(parallel.Indices(d), gram)
	} else {
		zero, err = f.evaluate(ctx, zero.x)
	}
	if err != nil {
		return zero, err
	}
	return f.start(ctx, zero)
}

// start returns the caller's start, if it improves on zero.
func (f *fit) start(ctx context.Context, zero iterate) (iterate, error) {
	if f.control.Start == nil {
		return zero, nil
	}
	x := f.loss.ToFrame(*f.control.Start)
	for j, bound := range f.bounds {
		if f.norms[j] == 0 || bound == greatestBound {
			x[j] = 0
		}
	}
	at, err := f.evaluate(ctx, x)
	if err != nil || !f.improves(at, zero) {
		return zero, err
	}
	return at, nil
}

// improves reports whether a point is better than another, with no more columns than a solution needs.
func (f *fit) improves(at, other iterate) bool {
	return at.objective < other.objective && check.Finite(at.gap) && (f.resumes || len(support(at.x[:len(f.bounds)])) <= f.loss.Rows)
}
