package precond

import (
	"context"
	"math"

	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// Diagonal is the Hessian's diagonal, which needs no matrix.
type Diagonal struct {
	// Patience is as in a Quality.
	Patience int
}

// RoughRounds is the default limit on rounds with a Diagonal.
const RoughRounds = 50_000

func (Diagonal) String() string { return "diagonal" }

// Prepare takes no pass.
func (p Diagonal) Prepare(_ context.Context, h *Hessian) error {
	p.Tie(h, nil, 0)
	return nil
}

// Tie prepares h with a diagonal that is norm² times the identity, in the caller's units, over some
// columns. Steps then keep clear of a null space among those.
func (p Diagonal) Tie(h *Hessian, columns []int, norm float64) {
	elements := make([]float64, h.Cols)
	for j, spread := range h.Rooted.Spread {
		elements[j] = spread * spread
		if spread <= qr.RankCutoff {
			elements[j] = math.Inf(1)
		}
	}
	for _, j := range columns {
		root := norm * h.Rooted.Scale[j]
		elements[j] = root * root
	}
	h.use(hessian.Diagonal(elements), Quality{Rough: true, Patience: p.Patience})
}

// None stands, in a result, for the identity.
type None struct{ Diagonal }

func (None) String() string { return "none" }

// planDiagonal tries it first if factors would cost very many passes. It gets that many, or all
// that it wants if there is no room for a factor.
func planDiagonal(t Task) (Preconditioner, float64) {
	const leastPasses, untilSeparated, beforeGathering = 500, 200, 1000
	_, separable := t.Family.(objective.Separable)
	switch passes := t.factorsCost() / t.Pass(); {
	case t.needsFactor() && t.wide() && separable: // it soon finds that there is no minimum
		return Diagonal{untilSeparated}, 0
	case t.needsFactor():
	case !t.factors():
		return Diagonal{}, 0
	case t.gathers():
		return Diagonal{beforeGathering}, 0
	case passes >= leastPasses:
		return Diagonal{int(min(passes, math.MaxInt32))}, 0
	}
	return nil, 0
}

// planLastDiagonal follows Woodbury's identity, which fails if some column dwarfs the penalty. It
// gets about as long as the careful solver would take, if that can follow it and has room.
func planLastDiagonal(t Task) (Preconditioner, float64) {
	const copies, least = 8, 200
	switch {
	case t.quadratic() || !t.wide() || !t.Penalised || !t.factors():
		return nil, 0
	case t.Family.Curvature() == objective.Kinked || !memory.Holds(copies*t.Rows*t.Cols):
		return Diagonal{}, lastResort
	}
	return Diagonal{int(min(max(least, t.Rows*t.Rows*t.Cols/t.Elements), RoughRounds))}, lastResort
}
