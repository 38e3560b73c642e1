// Package lasso solves two problems that are each other's duals:
//
//	minimise ½‖Aᵀw − c‖² + Σ boundᵢ·|wᵢ|           the Lasso
//	minimise ½‖x − c‖², with |aᵢ·x| ≤ boundᵢ        the projection
//
// At their solutions x = c − Aᵀw. A log barrier on the projection finds out which bounds
// are met, a polish solves exactly on those, and the duality gap certifies the result.
//
// That is [Barrier], the Lasso's safe solver, and [Projection]. The fast one is [Proximal].
package lasso

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/solver"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// duals is the two problems, scaled so that c has a norm of about 1.
type duals struct {
	a         matrix
	c, bounds []float64
	// leastX is about the norm of x if the bounds are tiny, and is positive.
	leastX float64
	// projecting says which of the two is wanted.
	projecting bool
	tol        float64
	// start is a w to try first, or nil.
	start []float64

	// norms are those of the rows of A, and walls the bounds that the barrier keeps to.
	norms, walls []float64
	// slacks are how far the last centre was from each wall.
	slacks []float64
	// best has the least gap so far.
	best pair
}

// A pair is a point of each problem.
type pair struct {
	// x is within its bounds, but for rounding.
	w, x []float64
	// The objective of the problem that is wanted is at most gap above its minimum.
	objective, gap float64
	// stake is what the gap is judged against: the objective, or as much of it as a short
	// x can change.
	stake float64
}

// rounding is the most that it adds to a sum, relative to the size of its terms.
const rounding = 2e-15

// blur returns how far rounding can move aᵢ·x, for some rows of A and their norms. The
// Lasso's rows are a factor, whose own rounding is relative to their norms.
func (d *duals) blur(ctx context.Context, a matrix, norms, x []float64) ([]float64, error) {
	if !d.projecting {
		return scaled(norms, rounding*floats.Norm(x, 2)), nil
	}
	return a.rowNorms(ctx, 1, scaled(x, rounding))
}

func (d *duals) converged(p pair) bool { return p.gap <= d.tol*p.stake+rounding*rounding }

// certify makes a pair of any w and x, and keeps it if it is the best. It returns A·x.
func (d *duals) certify(ctx context.Context, w, x []float64) (z []float64, err error) {
	z = make([]float64, len(w))
	if err := d.a.mul(ctx, z, x); err != nil {
		return nil, err
	}
	residual, err := d.a.subtract(ctx, d.c, w)
	if err != nil {
		return nil, err
	}
	blur, err := d.blur(ctx, d.a, d.norms, x)
	if err != nil {
		return nil, err
	}
	shrink := 1.0
	for i, bound := range d.bounds {
		if over := math.Abs(z[i]) - blur[i]; over > bound {
			shrink = min(shrink, bound/over)
		}
	}

	// The gap is written as a sum of terms that are not negative, and so cannot cancel.
	p := pair{w: slices.Clone(w), x: scaled(x, shrink), objective: floats.Dot(residual, residual) / 2}
	p.gap = halfSquare(floats.Distance(residual, p.x, 2))
	for i, bound := range d.bounds {
		p.objective += bound * math.Abs(w[i])
		p.gap += max(0, (bound-blur[i])*math.Abs(w[i])-shrink*z[i]*w[i])
	}
	p.stake = p.objective
	if d.projecting {
		p.objective = halfSquare(floats.Distance(p.x, d.c, 2))
		p.stake = min(p.objective, floats.Norm(p.x, 2)*floats.Norm(d.c, 2))
	}
	if d.best.w == nil || p.gap < d.best.gap {
		d.best = p
	}
	return z, nil
}

func halfSquare(v float64) float64 { return v * v / 2 }

func scaled(x []float64, factor float64) []float64 {
	return floats.ScaleTo(make([]float64, len(x)), factor, x)
}

const (
	// The weight t grows by this factor after each centring.
	growth = 10
	// A centring ends at this Newton decrement, or after this many rounds. It need only
	// be good enough for the polish.
	centred, maxCentring = 0.1, 50
	// When the stake is this many times the barrier's own gap n/t, that is lost in rounding.
	maxWeight = 1e16
	// A bound narrower than this, against ‖aᵢ‖·‖x‖, is widened for the barrier. It
	// could not tell the two sides apart.
	narrowest = 1e-9
)

// solve follows the barrier. Solution turns an x, with the best pair, into an iterate or the answer.
func (d *duals) solve(ctx context.Context, m Barrier, rows *design.Design, control solver.Control, solution func(x []float64) (solver.Solution, error)) (*solver.Solution, error) {
	inner := solver.Control{Rounds: control.Rounds, MaxRounds: control.MaxRounds, Seed: control.Seed}
	if control.Progress != nil {
		inner.Progress = func(at solver.Solution) error {
			s, _ := solution(at.X) // the result reports a coefficient out of range
			s.Rounds = at.Rounds
			return control.Progress(s)
		}
	}
	path, err := d.open(ctx, m, rows, inner)
	if err == nil {
		err = d.follow(ctx, path, control.MaxRounds)
	}
	if d.best.w == nil {
		return nil, err
	}
	s, outOfRange := solution(d.best.x)
	s.Rounds, s.Preconditioner = path.Rounds(), path.Sketches()
	return &s, cmp.Or(err, outOfRange)
}

// follow is the barrier method. It first tries w = 0, and then any start.
//
//	t ← n/‖c‖²
//	until the duality gap is within the tolerance
//		x ← argmin t‖x − c‖² − Σ log(boundᵢ² − (aᵢ·x)²), by Newton's method
//		recover w from x, and polish it on the bounds that seem to be met
//		t ← 10t
func (d *duals) follow(ctx context.Context, path solver.Path, maxRounds int) error {
	_, err := d.certify(ctx, make([]float64, len(d.bounds)), d.c)
	if err == nil && d.start != nil && !d.converged(d.best) {
		err = d.polish(ctx, d.start)
	}
	for t := d.firstWeight(); err == nil && !d.converged(d.best); t *= growth {
		if path.Rounds() >= maxRounds || t*d.best.stake > maxWeight*float64(len(d.bounds)) {
			return &gapError{gap: d.best.gap / d.best.stake, rounds: path.Rounds(), limit: maxRounds}
		}
		var x, delta []float64
		x, delta, err = path.Centre(ctx, 2*t, centred, maxCentring)
		if err == nil {
			err = d.finish(ctx, x, delta, t)
		}
	}
	return err
}

func (d *duals) firstWeight() float64 {
	return float64(len(d.bounds)) / max(floats.Dot(d.c, d.c), 0.25)
}

// open sets the walls, and returns the path of their barrier. If it can, that has a projection's own
// rows, which workers may read for themselves.
func (d *duals) open(ctx context.Context, m Barrier, rows *design.Design, control solver.Control) (_ solver.Path, err error) {
	d.walls = make([]float64, len(d.bounds))
	for i, bound := range d.bounds {
		d.walls[i] = min(max(bound, narrowest*d.norms[i]*d.leastX), math.MaxFloat64/4)
	}
	penalty, newton, opts := objective.Ridge{Lambda: 2 * d.firstWeight(), Centre: d.c}, m.Newton, rows.Options
	if !d.projecting { // the factor is here, and its few rows are cheap to sketch again
		opts = design.Options{Workers: rows.Workers, Quorum: rows.Quorum, Threads: rows.Threads}
		newton.Sketches.DefaultSize = max(precond.LeastSize, 4*min(len(d.bounds), len(d.c)))
	}
	if wall := slices.Max(d.walls); d.projecting && d.a.factor == 1 && wall == slices.Min(d.walls) {
		rows = new(*rows)
		rows.SetFamily(objective.Barrier{Bound: wall})
	} else {
		rows, err = design.New(ctx, d.a.withTargets(d.walls), objective.Barrier{}, opts)
	}
	if err != nil {
		return solver.Path{}, err
	}
	if m.Auto {
		newton.Sketches = newton.Sketches.IfWorthwhile(rows, penalty.Lambda)
	}
	return newton.Follow(ctx, rows, penalty, control)
}

// finish recovers w from a centre x and the Newton step that was not taken, and polishes it.
func (d *duals) finish(ctx context.Context, x, delta []float64, t float64) error {
	n := len(d.bounds)
	z, change := make([]float64, n), make([]float64, n)
	if err := d.a.mul(ctx, z, x); err != nil {
		return err
	}
	if err := d.a.mul(ctx, change, delta); err != nil {
		return err
	}
	w, curvatures := make([]float64, n), make([]float64, n)
	objective.Barrier{}.Eval(make([]float64, n), w, curvatures, z, d.walls)
	for i := range w {
		w[i] = (w[i] + curvatures[i]*change[i]) / (2 * t)
	}
	if d.projecting { // it needs no zeros in w
		if _, err := d.certify(ctx, w, x); err != nil {
			return err
		}
	}

	// A bound is taken to be met if its pull is more than its slack. That depends on units,
	// so it must also have lost most of its slack since the last centre, as only those do.
	before := d.slacks
	d.slacks = make([]float64, n)
	for i, wall := range d.walls {
		d.slacks[i] = wall - math.Abs(z[i])
		if math.Abs(w[i])*d.norms[i]*d.norms[i] <= d.slacks[i] || before != nil && d.slacks[i] > before[i]/math.Sqrt(growth) {
			w[i] = 0
		}
	}
	return d.polish(ctx, w)
}
