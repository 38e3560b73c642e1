package precond

import (
	"context"
	"math"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/factor/lowrank"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
)

// Growing is a sketch of fewer rows than the Hessian has, for a problem with a penalty. It finds its
// own size, after Lacotte and Pilanci (2020):
//
//	B ← a small sketch
//	repeat
//		from B, estimate the effective dimension, and so the cost of a solve at each larger size
//		if the least is over the Rival's, give way
//		add rows to B, up to that size
//	until no more would pay
type Growing struct {
	Task
	// Rival is the cost of a solve without it, or +Inf if there is no room for one.
	Rival float64
	// Size is the rows that it last had.
	Size int
}

func (*Growing) String() string { return "growing-sketch" }

// Prepare takes a pass for each section of the sketch. There are at least two, as rows of high
// leverage that meet in one can cancel.
func (p *Growing) Prepare(ctx context.Context, h *Hessian) error {
	const tolerable = 2 // times the best t
	if err := h.centre(ctx); err != nil {
		return err
	}
	f := newFolds(h)
	h.Inverse = f
	t, next := 1.0, forecast{rows: pilotRows(p.rank())}
	for next.rows > float64(f.Rows()) {
		if err := f.grow(ctx, next.rows, t); err != nil {
			return err
		}
		next = p.cheapest(f)
		if !(next.cost < p.Rival) || next.rounds > p.spareRounds() {
			return fault.ErrUnsuited
		}
		if next.rows > float64(f.Rows()) {
			t = next.t
		}
	}
	p.Size = f.Rows()
	patience := min(max(2*next.rounds, p.Rival/p.round(next.rows, f.Reduced())/float64(p.Targets)), p.spareRounds())
	if patience < RoughRounds {
		f.patience = int(patience)
	}
	if max(next.t/t, t/next.t) <= tolerable {
		return nil
	}
	return f.factor(ctx, next.t)
}

// spareRounds returns how many of the caller's it may take, and leave enough for its rival.
func (p *Growing) spareRounds() float64 {
	const forLeastSquares, forNewton = 10, 30
	switch {
	case p.Limit == 0 || math.IsInf(p.Rival, 1):
		return math.Inf(1)
	case p.quadratic():
		return float64(p.Limit - forLeastSquares)
	}
	return float64(p.Limit - forNewton)
}

func (p *Growing) start(ctx context.Context, o *smooth.Objective, seed uint64) (*Hessian, []float64, error) {
	return sketchedStart(ctx, p, o, seed)
}

// sketchedStart returns the solution of the sketched problem, for a preconditioner whose inverse is folds.
func sketchedStart(ctx context.Context, p Preconditioner, o *smooth.Objective, seed uint64) (*Hessian, []float64, error) {
	h, err := first(ctx, p, o, seed)
	if err != nil {
		return nil, nil, err
	}
	x, err := h.Inverse.(*folds).solution(ctx)
	return h, h.Point(x), err
}

// A forecast is what a solve would take with a sketch of some size.
type forecast struct{ rows, t, contraction, rounds, cost float64 }

// cheapest returns the size to end with. Of those that cost about the same, it takes the smallest.
func (p *Growing) cheapest(f *folds) (best forecast) {
	const (
		leastGrowth, step, worthwhile = 1.5, 1.1, 0.99
		// A sketch takes more memory than so many float64 only while it contracts slowly.
		modest, slow = 1.7e8, 0.5
	)
	has := float64(f.Rows())
	m := math.Ceil(leastGrowth * has)
	best = p.forecast(f, m)
	if len(f.sizes) > 1 {
		best = p.forecast(f, has)
	}
	for ; m <= min(p.Rows/2, p.Cols) && p.fits(m); m = math.Ceil(step * m) {
		if lowrank.Values(m, p.Cols) > modest && best.contraction < slow {
			break
		}
		if next := p.forecast(f, m); next.cost < worthwhile*best.cost {
			best = next
		}
	}
	return best
}

// forecast counts what is still to do, if the sketch is brought to m rows.
func (p *Growing) forecast(f *folds, m float64) forecast {
	c := forecast{rows: m}
	c.t, c.contraction = f.Tune(m)
	c.rounds = p.roundsAt(c.contraction)
	c.cost = p.solveCost(float64(f.Rows()), m, f.Reduced(), c.rounds)
	return c
}

// roundsAt returns how many a solve takes, if each leaves that share of the error.
func (t Task) roundsAt(contraction float64) float64 {
	// Rounding ends a least-squares solve, and another begins with steps that gain no digits.
	digits, more := 14.0, 2.0
	if !t.quadratic() {
		digits, more = 11, 8
	}
	return more + digits/max(-math.Log10(contraction), 1e-9)
}

// solveCost returns the cost of growing a sketch from some rows to m, and of the rounds.
func (t Task) solveCost(from, m float64, reduced bool, rounds float64) float64 {
	cost := float64(t.Targets) * rounds * t.round(m, reduced)
	if m > from {
		cost += t.Section(m, reduced)
	}
	if !t.quadratic() { // Newton's method makes one more near the minimum
		cost += t.Section(m, reduced) + 3*t.Sweep()
	}
	return cost
}

func (t Task) round(m float64, reduced bool) float64 { return t.Sweep() + t.SketchSolve(m, reduced) }
func (t Task) rank() float64                         { return min(t.Rows, t.Cols) }

// fits counts a sketch twice, as its sections come in messages.
func (t Task) fits(m float64) bool { return memory.Holds(2 * lowrank.Values(m, t.Cols)) }

// mayGrow reports whether a sketch can be much smaller than the Hessian.
func (t Task) mayGrow() bool {
	const leastRank = 1000
	return t.Penalised && !t.Sparse && t.rank() >= leastRank && float64(t.Workers) <= t.rank()/2 && t.fits(2*pilotRows(t.rank()))
}

// planGrowing tries it first, if it would win on a problem of small effective dimension.
func planGrowing(t Task) (Preconditioner, float64) {
	const hopedContraction = 0.2
	if !t.mayGrow() {
		return nil, 0
	}
	rival := t.exactCost()
	if t.solveCost(0, 2*pilotRows(t.rank()), true, t.roundsAt(hopedContraction))+2*t.Sweep() > rival {
		return nil, 0
	}
	return &Growing{Task: t, Rival: rival}, 0
}

// ForPath returns the sketch for that many ridge penalties at once, or nil if none would pay. Its rival
// is a Gram matrix that so many designs share, with a factor for each penalty.
func ForPath(t Task, penalties, designs int) *Growing {
	const perPass = 6 // vectors cost about as much as reading the rows does
	if p, _ := planGrowing(t); p == nil {
		return nil
	}
	rival := t.exactCost()/float64(designs) + float64(penalties)*design.CholeskyCost(t.rank())
	t.Targets = 1 + penalties/perPass
	return &Growing{Task: t, Rival: rival}
}
