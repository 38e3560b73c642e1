package lasso

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/solver"
	"github.com/sketchopt/sketchopt/internal/objective"
)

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

// solve is the barrier method. It tries start first, unless that is nil.
//
//	t ← n/‖c‖²
//	until the duality gap is within the tolerance
//		x ← argmin t‖x − c‖² − Σ log(boundᵢ² − (aᵢ·x)²), by Newton's method
//		recover w from x, and polish it on the bounds that seem to be met
//		t ← 10t
func (d *duals) solve(ctx context.Context, m Barrier, rows *design.Design, control solver.Control, start []float64) (rounds int, err error) {
	n := len(d.bounds)
	t := float64(n) / max(floats.Dot(d.c, d.c), 0.25)
	rows, err = d.walled(ctx, rows)
	if err != nil {
		return 0, err
	}
	penalty, newton := objective.Ridge{Lambda: 2 * t, Centre: d.c}, m.Newton
	if !d.projecting { // the rows are few, and cheap to sketch again
		newton.Sketches.DefaultSize = max(precond.LeastSize, 4*min(rows.Rows, rows.Cols))
	}
	if m.Auto {
		newton.Sketches = newton.Sketches.IfWorthwhile(rows, penalty.Lambda)
	}
	path, err := newton.Follow(ctx, rows, penalty, control)
	if err != nil {
		return 0, err
	}
	d.sketches = path.Sketches()
	if err := d.begin(ctx, start); err != nil {
		return 0, err
	}
	for ; !d.converged(d.best); t *= growth {
		if path.Rounds() >= control.MaxRounds || t*d.best.stake > maxWeight*float64(n) {
			return path.Rounds(), d.errUnconverged(path.Rounds(), control.MaxRounds)
		}
		x, delta, err := path.Centre(ctx, 2*t, centred, maxCentring)
		if err == nil {
			err = d.finish(ctx, x, delta, t)
		}
		if err != nil {
			return path.Rounds(), err
		}
	}
	return path.Rounds(), nil
}

// walled sets the walls, and returns the design of their barrier. If it can, that has a projection's own
// rows, which workers may read for themselves.
func (d *duals) walled(ctx context.Context, rows *design.Design) (*design.Design, error) {
	d.walls = make([]float64, len(d.bounds))
	for i, bound := range d.bounds {
		d.walls[i] = min(max(bound, narrowest*d.norms[i]*d.leastX), math.MaxFloat64/4)
	}
	opts := rows.Options
	if !d.projecting { // the factor is here, and the reduction has dealt with the rest
		opts = design.Options{Workers: rows.Workers, Quorum: rows.Quorum, Threads: rows.Threads}
	} else if wall := slices.Max(d.walls); d.a.factor == 1 && wall == slices.Min(d.walls) {
		rows = new(*rows)
		rows.SetFamily(objective.Barrier{Bound: wall})
		return rows, nil
	}
	return design.New(ctx, d.a.withTargets(d.walls), objective.Barrier{}, opts)
}

// begin tries w = 0, and then any start.
func (d *duals) begin(ctx context.Context, start []float64) error {
	if _, err := d.certify(ctx, make([]float64, len(d.bounds)), d.c); err != nil || start == nil || d.converged(d.best) {
		return err
	}
	return d.polish(ctx, start)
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

func (d *duals) errUnconverged(rounds, limit int) error {
	gap := min(1, d.best.gap/d.best.stake)
	if rounds >= limit {
		return fmt.Errorf("%w at the limit of %d iterations: the relative duality gap is %.0e; allow more, or use a larger sketch",
			fault.ErrNotConverged, rounds, gap)
	}
	return fmt.Errorf("%w: rounding or poor directions hold the relative duality gap at %.0e; raise the tolerance, rescale the columns, or use larger sketches if there are any", fault.ErrNotConverged, gap)
}
