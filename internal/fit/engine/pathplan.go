package engine

import (
	"cmp"
	"context"
	"errors"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/solver"
	"github.com/sketchopt/sketchopt/internal/fit/solver/lasso"
)

// A path has a ladder of its own. Each follower takes the fits that are left, on every track. Those that
// none has certified go to the ladder of a single fit.

// solveAll solves the points that are new.
func (t *trip) solveAll(ctx context.Context) error {
	if growing := t.sketch(); growing != nil {
		sketched := rung{follower: solver.Sketched{Growing: *growing}, method: t.nameFor(growing), rounds: precond.RoughRounds}
		err := t.onEveryTrack(ctx, 1, func(ctx context.Context, r *runner) error { return r.follow(ctx, sketched) })
		if !errors.Is(err, fault.ErrUnsuited) { // the other tracks would find the same
			if err != nil {
				return err
			}
			return t.solveSingly(ctx)
		}
	}
	if t.wantsGrams() {
		if err := t.formGrams(ctx); err != nil {
			return err
		}
	}
	if r, values := t.follower(); r.follower != nil {
		err := t.onEveryTrack(ctx, t.width(values), func(ctx context.Context, own *runner) error {
			if err := own.follow(ctx, r); !errors.Is(err, fault.ErrUnsuited) {
				return err
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return t.solveSingly(ctx)
}

func (t *trip) solveSingly(ctx context.Context) error {
	order := float64(min(t.rows.Rows, t.rows.Cols))
	values := design.GramValues(t.rows.Workers, order)
	if t.rows.Shape.Sparse && !memory.Holds(values) { // so none will make a matrix
		values = 0
	}
	return t.onEveryTrack(ctx, t.width(values), func(ctx context.Context, r *runner) error { return r.solveRest(ctx) })
}

// width returns how many tracks may be under way, if each has so many numbers besides its vectors.
func (t *trip) width(values float64) int {
	const most, vectorsEach, modest = 24, 128, 1 << 25
	vectors := vectorsEach * float64(t.rows.Size())
	// Sharing passes is not worth more memory than the data has.
	return widthFor(values+vectors, int(max(1, min(most, max(modest, t.rows.Shape.Elements)/vectors))))
}

// shiftedRounds returns as many as cost half of what a factorisation for each penalty would.
func (t *trip) shiftedRounds() int {
	s, count := t.rows.Shape, float64(t.size())
	order := min(s.Rows, s.Cols)
	factors := count * design.CholeskyCost(order)
	if !s.Sparse { // a Gram matrix comes first
		factors *= 1 + 3*max(s.Rows, s.Cols)/order
	}
	return int(min(precond.RoughRounds, max(solver.UsualRounds, factors/2/(s.Pass()+count*s.Cols))))
}

// follows reports whether the task leaves the choice of solver to the engine, and has a loss that followers take.
func (t *trip) follows() bool { return t.Method.Name == Auto && !t.rows.Kinked }

// size returns about how many penalties there are.
func (t *trip) size() int { return cmp.Or(len(t.grid.Lambdas), t.grid.Count, 100) }

// sketch returns nil, or the one that each track of a ridge path is to try first.
func (t *trip) sketch() *precond.Growing {
	if !t.follows() || !t.rows.Quadratic || t.unit.L1 > 0 || t.triedGrams {
		return nil
	}
	task := t.costing()
	task.Targets = 1
	return precond.ForPath(task, t.size(), (t.Folds+1)*t.rows.Targets)
}

func (t *trip) startsWithGrams() bool { return t.sketch() == nil && t.wantsGrams() }

// wantsGrams reports whether a Gram matrix of all the columns is the way to solve, and fits.
func (t *trip) wantsGrams() bool {
	const passesEach = 16 // that a track spends on its working sets
	d := t.rows
	switch {
	case !t.follows() || !d.Quadratic || !t.factorsAll():
		return false
	case !memory.Holds(float64(t.Folds+2) * design.GramValues(d.Workers, float64(d.Cols))):
		return false
	}
	return t.unit.L1 == 0 || d.Shape.GramPasses(false) <= float64((t.Folds+1)*d.Targets*(passesEach+t.size()))
}

// factorsAll reports whether a factor of all the columns costs less than doing without.
func (t *trip) factorsAll() bool {
	const fewCols, passes = 512, 100
	s := t.rows.Shape
	switch {
	case s.Cols <= fewCols:
		return true
	case s.Sparse:
		return design.CholeskyCost(s.Cols) <= passes*s.Pass()
	}
	return s.Cols <= s.Rows && memory.Holds(2*design.GramValues(t.rows.Workers, s.Cols))
}

// factorsRows reports whether the products of the rows can be had here, and cost less than passes would.
func (t *trip) factorsRows() bool {
	const factorsEach, passesEach = 2, 40
	s, count := t.rows.Shape, float64(t.size())
	held, _ := t.rows.InMemory()
	fits := memory.Holds(4*s.Rows*s.Rows) && (held || !t.rows.Sharded() && memory.Holds(2*s.Elements))
	return !s.Sparse && s.Rows < s.Cols && fits && s.RowGram()+count*factorsEach*design.CholeskyCost(s.Rows) <= count*passesEach*s.Pass()
}

// follower returns a rung that has one if any suits the tracks, and the numbers that each will hold.
func (t *trip) follower() (r rung, values float64) {
	const matrices, usualSet = 10, 2000
	d := t.rows
	order := float64(d.Cols)
	if t.unit.L1 > 0 && t.grams == nil {
		order = min(order, usualSet)
	}
	switch ridge := t.unit.L1 == 0; {
	case !t.follows():
		return r, 0
	case ridge && !t.factorsAll() && d.Quadratic:
		return rung{follower: solver.Shifted{}, method: unsketched(averaging.SolveCG), tol: usualTol, rounds: t.shiftedRounds()}, solver.ShiftedValues
	case ridge && t.packs():
		return rung{follower: solver.Packed{}, method: unsketched(averaging.SolveCG), tol: usualTol}, t.packedValues()
	case d.Margins > 1:
		return r, 0
	case ridge && !t.factorsAll() && t.factorsRows():
		return rung{follower: solver.Dual{}, method: unsketched(averaging.SolveByShape), tol: usualTol}, 2 * d.Shape.Rows * d.Shape.Rows
	case ridge && (!t.factorsAll() || !d.Quadratic && precond.ForPath(t.costing(), 1, 1) != nil):
		return r, 0
	}
	return rung{follower: lasso.Path{Grams: t.grams}, method: Method{Name: Direct}, tol: usualTol}, matrices * order * order
}
