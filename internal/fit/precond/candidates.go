package precond

import (
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// A Task is what the choice of preconditioners depends on.
type Task struct {
	design.Shape
	Workers, Targets int
	Sharded          bool
	Family           objective.Family
	Penalised        bool
	// Limit is the caller's on the rounds, or zero.
	Limit int
}

// A planner returns a preconditioner with settings that suit a task, and the cost of a solve with
// it. It returns nil if its kind does not apply.
type planner func(Task) (p Preconditioner, cost float64)

// planners is the table of preconditioners, from the most fragile to the safest.
var planners = []planner{
	planEliminated,
	planGrowing,
	planDiagonal,
	planReducedGram,
	planGram,
	planSketches,
	planWoodbury,
	planQR,
	planLastDiagonal,
}

// lastResort is the cost of a preconditioner that is to crowd out no other.
const lastResort = math.MaxFloat64

// Candidates lists the preconditioners to try in turn. One is worth a try if it is expected to
// cost no more than any safer one.
func Candidates(t Task) (candidates []Preconditioner) {
	least := lastResort
	for _, plan := range slices.Backward(planners) {
		if p, cost := plan(t); p != nil && cost <= least {
			candidates, least = append(candidates, p), cost
		}
	}
	slices.Reverse(candidates)
	return candidates
}

func (t Task) quadratic() bool { return t.Family.Curvature() == objective.Constant }
func (t Task) wide() bool      { return t.Rows < t.Cols }

// rounds returns the cost of that many for each target.
func (t Task) rounds(count float64) float64 { return float64(t.Targets) * count * t.Round() }

// factorsCost returns the cost of the factors that a solve would make, if they are large enough to
// be worth avoiding, and else zero.
func (t Task) factorsCost() float64 {
	const leastOrder, hessians, wideHessians = 2500, 4, 10
	switch order := min(t.Rows, t.Cols); {
	case t.wide() && !t.quadratic():
		return wideHessians * t.RowGram()
	case !t.Sparse || order < leastOrder:
		return 0
	case t.quadratic():
		return design.CholeskyCost(order)
	default:
		return hessians * design.CholeskyCost(order)
	}
}

// exactCost returns that of a solve with a Gram matrix of the columns or of the rows, or +Inf if there
// is no room for one.
func (t Task) exactCost() float64 {
	const hessians, newtonRounds = 1.25, 15 // most of its Hessians are of samples
	switch {
	case !t.factors() || !t.wide() && !memory.Holds(design.GramValues(t.Workers, t.Cols)):
		return math.Inf(1)
	case t.wide():
		return max(t.factorsCost(), t.RowGram()+t.rounds(exactRounds))
	}
	t.Shape = t.Cached()
	_, cost := planGram(t)
	if reduced, reducedCost := planReducedGram(t); reduced != nil {
		cost = min(cost, reducedCost)
	}
	cost += t.Messages(t.Workers)
	if !t.quadratic() {
		cost = hessians*cost + t.rounds(newtonRounds)
	}
	return cost
}

// needsFactor reports whether nothing else could show that the solve has converged.
func (t Task) needsFactor() bool { return !t.quadratic() && !t.Penalised }

// factors reports whether a factor is to be tried. One that is needed, or that is not worth
// avoiding, can say for itself that it does not fit in memory.
func (t Task) factors() bool {
	const copies = 4
	order := min(t.Rows, t.Cols)
	if t.mayGrow() && !t.wide() && !memory.Holds(design.GramValues(1, order)) {
		return false
	}
	return t.needsFactor() || (t.factorsCost() == 0 || memory.Holds(copies*order*order)) && (!t.gathers() || memory.Holds(2*t.Elements))
}

// gathers reports whether a factor would bring every shard's rows together.
func (t Task) gathers() bool { return t.quadratic() && t.wide() && t.Streamed && t.Sharded }
