package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/leastnorm"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/kernel/twofold"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// Refine minimises the squared loss with a ridge penalty. It takes the solution that one
// preconditioner gives to backward stability, or with precise gradients to its last digit, after
// Epperly, Meier and Nakatsukasa (2024).
//
//	M ← the workers' sketched Hessians, a Gram matrix, QR's RᵀR, or the diagonal
//	x ← the solution of the problem with M, or the caller's start
//	refine x, with M as the preconditioner
//
// It keeps M for a design's other targets, until it is released.
type Refine struct {
	Preconditioner precond.Preconditioner
	// Precise refines in twice the precision, even if the answer would be of use without.
	Precise bool

	h *precond.Hessian
	// rough is nil unless h is, and dependence is nil unless it has a factor that is singular.
	rough      *roughness
	dependence *leastnorm.Dependence
}

func (*Refine) String() string { return "refine" }

// Release frees the preconditioner.
func (m *Refine) Release() { m.h.Release() }

// Solve implements Solver.
func (m *Refine) Solve(ctx context.Context, d *design.Design, penalty objective.Penalty, control Control) (*Solution, error) {
	o := smooth.New(d, penalty.(objective.Ridge))
	x, err := m.prepare(ctx, o, control)
	if err == nil && control.Start != nil && (m.rough == nil || !m.rough.singular) {
		x, err = m.warmStart(ctx, o, *control.Start, x)
	}
	if err != nil {
		return nil, err
	}
	r := refinement{Control: control, o: o, h: m.h.For(o), rough: m.rough, precise: m.Precise, patience: m.h.Quality().Patience}
	s, err := r.solve(ctx, x)
	if s != nil {
		s.Preconditioner, s.dependence = m.h.Kind, m.dependence
	}
	return s, err
}

// prepare finds the objective's frame, and the preconditioner unless it has one. It returns a start.
func (m *Refine) prepare(ctx context.Context, o *smooth.Objective, control Control) ([]float64, error) {
	if m.h != nil {
		return m.restart(ctx, o)
	}
	h, x, err := precond.Start(ctx, m.Preconditioner, o, control.Seed)
	if diagonal, ok := m.Preconditioner.(precond.Diagonal); ok && err == nil {
		m.rough, err = examine(ctx, h, diagonal, control.MaxRounds)
	}
	if err != nil {
		return nil, err
	}
	m.h, m.dependence = h, leastnorm.Of(h)
	return x, nil
}

// restart returns a start for another target. With a factor that is the solution of the normal
// equations, as the gradient at zero takes only half the products of a pass.
func (m *Refine) restart(ctx context.Context, o *smooth.Objective) ([]float64, error) {
	zero := make([]float64, o.Cols+1)
	if err := o.Retarget(ctx, m.h.Objective); err != nil || m.h.Factor() == nil || m.rough != nil {
		return zero, err
	}
	at, err := o.Evaluate(ctx, zero)
	if err != nil || !at.Usable() {
		return zero, err
	}
	return m.h.Direction(ctx, at.Gradient)
}

// warmStart returns the caller's start without its part in the null space, or the solver's own if
// the caller's fits worse than zero does.
func (m *Refine) warmStart(ctx context.Context, o *smooth.Objective, start design.Coef, own []float64) (x []float64, err error) {
	x = o.ToFrame(start)
	for range 2 { // the first leaves the rounding of a large part
		x, err = m.h.LeastNorm(ctx, x)
		if err != nil {
			return nil, err
		}
	}
	at, err := o.Evaluate(ctx, x)
	if !(math.Sqrt(2*at.Value) <= o.TargetNorm*o.Scale[o.Cols]) {
		return own, err
	}
	return x, err
}

// A refinement is the state of one solve. Each run computes the gradient on the data, and then
// solves for the error by conjugate gradients.
type refinement struct {
	Control
	o     *smooth.Objective
	h     *precond.Hessian
	rough *roughness
	// precise says that gradients are computed in twice the precision.
	precise  bool
	patience int

	// contraction is the most that a whole step along a direction leaves of an error. Steps on the
	// data can show that it is as low as measured, which is the worst of them, or a prior floor.
	contraction, measured float64
	// weakest is the least ‖Ap‖/‖p‖ of any step p.
	weakest float64
	// noise is the error that a gradient's rounding shows, over the residual. It is measured for
	// sketches with no d × d factor, whose rounds are too many to spend any below that.
	noise float64
	round int
	// at is the current point, whose gradient is updated within a run. Its X is base + step.
	at   design.Point
	base []twofold.Number
	step []float64
}

const (
	// stable is a share of a float64's rounding.
	stable = 3e-17
	// A preconditioner that contracts so well is trusted for a last step, with no pass.
	sharp = 0.05
)

// begin sets the start, and what is known of the preconditioner before any step.
func (r *refinement) begin(x []float64) {
	r.round, r.base, r.step = r.Rounds, twofold.Join(x, nil), make([]float64, len(x))
	q := r.h.Quality()
	r.contraction, r.measured, r.weakest = 1, cmp.Or(q.Noise, 1), 1
	if r.rough != nil {
		r.weakest = r.rough.weakest
	}
	if q.Exact && q.Condition > 0 {
		r.contraction = min(1, 10*smooth.UnitRounding*q.Condition*max(q.Condition, 1/slices.Min(r.o.Spread)))
		r.measured = r.contraction / 100
	}
}

func (r *refinement) measureNoise(ctx context.Context) error {
	if r.precise || r.rough != nil || r.o.Lambda == 0 || r.h.Quality().Condition > 0 {
		return nil
	}
	noise := r.h.Noise(design.Point{SquaredSlope: 1}, 0)
	direction, err := r.h.Direction(ctx, noise)
	if err == nil {
		r.noise = math.Sqrt(math.Abs(floats.Dot(noise, direction)))
	}
	return err
}

// solve refines x, and does so again in twice the precision if rounding leaves it of no use.
func (r *refinement) solve(ctx context.Context, x []float64) (*Solution, error) {
	r.begin(x)
	if err := r.measureNoise(ctx); err != nil {
		return nil, err
	}
	wandering, sensitivity, err := r.converge(ctx)
	if err == nil && max(wandering, sensitivity) > max(smooth.Useless, r.Tol) && !r.precise && r.rough == nil {
		r.precise, r.noise = true, 0
		wandering, sensitivity, err = r.converge(ctx)
	}
	if r.at.X == nil {
		return nil, err
	}

	s, q := r.solution(), r.h.Quality()
	s.Rank, s.Condition, s.RankWarning = q.Rank, q.Condition, leastnorm.Warning(r.o.Cols, q.Rank)
	if r.rough != nil {
		s.Warnings = slices.Clone(r.rough.warnings)
		if r.rough.singular && r.o.Lambda == 0 {
			s.Rank = 0
		}
	}
	if err != nil {
		return &s, err
	}
	if !r.precise || r.rough != nil {
		wandering = max(wandering, sensitivity)
	}
	warnings, err := RoundingVerdict(wandering, r.Tol, NearlyDependent)
	if err == nil && warnings == nil {
		warnings = sensitivityWarnings(sensitivity, r.Tol, NearlyDependent)
	}
	s.Warnings = append(s.Warnings, warnings...)
	return &s, cmp.Or(err, r.o.CheckRange(r.at.X, s.Coef))
}

// converge repeats runs until rounding has not spoiled one. If it spoils them all, wandering is how
// far the last moved the coefficients, for their size.
//
//	repeat
//		g ← the gradient at x, from the data
//		x ← x − H⁻¹g, by a run of conjugate gradients
//	until the run was final, or two runs have failed to halve the error
func (r *refinement) converge(ctx context.Context) (wandering, sensitivity float64, err error) {
	for before, setbacks := math.Inf(1), 0; setbacks < 2; {
		if err := r.evaluate(ctx); err != nil {
			return 0, 0, err
		}
		this, err := r.run(ctx)
		if errors.Is(err, errGoodEnough) || err == nil && r.final(this) {
			wandering = 0
			break
		}
		if err != nil {
			return 0, 0, err
		}
		// What a run starts with is then the rounding of the gradient.
		if !(this.first < before/2) {
			wandering, setbacks = smooth.Ratio(max(this.path, this.last), r.natural()), setbacks+1
		}
		before = min(before, this.first)
	}
	sensitivity, err = r.sensitivity(ctx)
	return wandering, sensitivity, err
}

// evaluate takes the last run's steps into the base, and computes the gradient there.
func (r *refinement) evaluate(ctx context.Context) (err error) {
	space := make([]float64, 2*len(r.base))
	x, low := space[:len(r.base)], space[len(r.base):]
	for j, step := range r.step {
		r.base[j] = r.base[j].Add(twofold.Number{High: step}).Normal()
		if !r.precise {
			r.base[j].Low = 0
		}
		x[j], low[j] = r.base[j].High, r.base[j].Low
	}
	clear(r.step)
	var at design.Point
	if r.precise {
		at, err = r.o.EvaluatePrecisely(ctx, x, low, nil, 0)
	} else {
		at, err = r.o.Evaluate(ctx, x)
	}
	switch {
	case err != nil:
		return err
	case !at.Usable(): // a Gram matrix does not look at rows of no weight
		_, err := r.o.Summarize(ctx)
		return cmp.Or(err, fmt.Errorf("%w: the residual has overflowed", fault.ErrNotConverged))
	}
	r.at = at
	return nil
}

// solution returns the current point, with an intercept in which nothing is rounded before it cancels.
func (r *refinement) solution() Solution {
	o, d := r.o, r.o.Cols
	s := solutionAt(o, r.at, r.round)
	if !o.Intercept {
		return s
	}
	whole := func(j int) twofold.Number { return r.base[j].Add(twofold.Number{High: r.step[j]}) }
	intercept := whole(d).Add(twofold.Number{High: o.Shift[d] * o.Scale[d]})
	for j := range d {
		intercept = intercept.Add(whole(j).Times(-o.Shift[j] * o.Scale[j]))
	}
	s.Intercept = intercept.Float() / o.Scale[d]
	return s
}
