package solver

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/leastnorm"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/kernel/twofold"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// Careful is Newton's method for the problems in which [Newton] meets rounding: those with far
// outliers, with a penalty that is tiny beside a column, or with no minimum. There the rows that
// have curvature are a poor sample of all the rows, and no frame that is chosen beforehand suits them.
//
// So it keeps the caller's units, has margins and gradients in twice the precision, and in every
// round scales and factors the Hessian afresh, by QR. It starts from the origin, and ends with the
// solution of least norm or with a [*Flat].
type Careful struct{}

func (Careful) String() string { return "careful" }

// A carefulRun is the state of one solve. Its points are in the caller's units.
type carefulRun struct {
	Control
	*smooth.Objective
	round int
	// at is the current point, and low what its x has lost in rounding.
	at  design.Point
	low []float64
	// space is nil unless A is wide, and factor is the Hessian's within it.
	space  *rowSpace
	factor equilibrated
	// singular is the latest factor that lacked some rank.
	singular equilibrated
	// units are those in which the workers find the Hessian's root. They follow its columns'
	// norms, whose squares might otherwise underflow.
	units []float64
	// spans are the norms of the columns of [A 1], over the root of the weight.
	spans []float64
	// dependent says that the run has ended with a null space that is also the rows'.
	dependent bool
	// framed has the usual frame. dependence is its rows', and sought says that it has been looked for.
	framed     *smooth.Objective
	dependence *leastnorm.Dependence
	sought     bool
}

// Solve implements Solver. It is unsuited if there is no room for a factor, if the loss needs the
// caller's start, or if a kink stops it.
func (Careful) Solve(ctx context.Context, d *design.Design, penalty objective.Penalty, control Control) (*Solution, error) {
	r := &carefulRun{Control: control, framed: smooth.New(d, penalty.(objective.Ridge)), round: control.Rounds}
	s, err := r.solve(ctx)
	switch _, short := errors.AsType[memory.Shortage](err); {
	case errors.Is(err, ErrFlat): // it has stopped as soon as it knew, far from any minimum
		return nil, err
	case short || d.Kinked && errors.Is(err, fault.ErrNotConverged):
		return nil, fault.ErrUnsuited
	}
	return s, err
}

func (r *carefulRun) solve(ctx context.Context) (_ *Solution, err error) {
	if err := r.framed.Standardize(ctx); err != nil {
		return nil, err
	}
	r.Objective, r.units = new(*r.framed), slices.Clone(r.framed.Scale)
	for _, scale := range r.units[:r.Cols] {
		r.spans = append(r.spans, 1/scale/math.Sqrt(r.Weight))
	}
	r.spans = append(r.spans, 1)
	unchanged := design.NewFrame(r.Cols)
	r.Shift, r.Scale = unchanged.Shift, unchanged.Scale

	if r.Rows < r.Cols {
		r.space, err = newRowSpace(ctx, &r.Design, r.units)
		if err != nil {
			return nil, err
		}
	}
	r.low = make([]float64, r.Cols+1)
	r.at, err = r.EvaluatePrecisely(ctx, append(make([]float64, r.Cols), r.Origin[0]), r.low, nil, 0)
	if err != nil {
		return nil, err
	}
	if !r.at.Usable() {
		return nil, fault.ErrUnsuited
	}
	warnings, err := r.iterate(ctx)
	s := r.solution()
	s.Preconditioner, s.Doubtful, s.Warnings = precond.QR{}, true, warnings
	if r.factor.Factor != nil {
		s.Rank, s.Condition = r.rank(), r.factor.Condition()
	}
	if r.dependent {
		s.RankWarning, s.dependence = leastnorm.Warning(r.Cols, s.Rank), r.dependence
	}
	s.o = r.framed
	return &s, err
}

func (r *carefulRun) solution() Solution { return solutionAt(r.Objective, r.at, r.round) }

// nearStride is one from which Newton's steps need no search. On the way to a minimum at infinity
// each adds about 1 to some margins, which cannot be so large that this hides it.
const nearStride = 1e-4

// iterate is
//
//	repeat
//		Δ ← −H⁻¹g
//		stop if no row's loss ever rises along Δ
//		x ← x + αΔ
//	until Δ has changed every margin and every coefficient by little, or no longer shrinks
func (r *carefulRun) iterate(ctx context.Context) (warnings []string, err error) {
	const patience = 4
	gap, least, idle := 1.0, math.Inf(1), 0
	for r.round < r.MaxRounds {
		r.round++
		high, low, err := r.direction(ctx)
		if err != nil {
			return nil, err
		}
		direction := along(high, 1, low)
		if err := r.refuseRay(ctx, direction); err != nil {
			return nil, err
		}
		stride, err := r.Stride(ctx, r.at.X, r.low, direction)
		if err != nil {
			return nil, err
		}
		if err := r.advance(ctx, direction, twofold.Join(high, low), stride); err != nil {
			return nil, err
		}

		gap = max(stride, r.share(direction))
		if stride > nearStride || !r.cancelled() {
			least, idle = math.Inf(1), 0
			continue
		}
		idle++
		if gap < least/2 {
			least, idle = gap, 0
		}
		if gap > r.Tol && idle < patience {
			continue
		}
		warnings, err := r.conclude(ctx, gap)
		if !errors.Is(err, errMoved) {
			return warnings, err
		}
		least, idle = math.Inf(1), 0
	}
	return nil, r.giveUp(ctx, gap)
}

// unknowns counts the coefficients, with any intercept.
func (r *carefulRun) unknowns() int {
	if r.Intercept {
		return r.Cols + 1
	}
	return r.Cols
}

// rank returns that of the Hessian, less the intercept's part.
func (r *carefulRun) rank() int {
	rank := r.factor.Rank() - (r.unknowns() - r.Cols)
	if r.space != nil && r.Lambda > 0 {
		rank += r.Cols - r.space.order
	}
	return rank
}

// refactor factors the Hessian at the current point.
func (r *carefulRun) refactor(ctx context.Context, damping float64, callersNorm bool) error {
	rooted := r.Request(r.at.X)
	rooted.Scale, rooted.Low, rooted.Damping = r.units, r.low, damping
	root, err := r.Reduce(ctx, rooted)
	if err != nil {
		return err
	}
	for i := range root.RawMatrix().Rows {
		floats.Div(root.RawRowView(i), r.units)
	}
	if r.space != nil {
		root, err = r.space.rotate(ctx, r.Threads, root)
		if err != nil {
			return err
		}
	}
	r.factor, err = equilibrate(ctx, r.Objective, root, callersNorm)
	if r.space == nil {
		copy(r.units, r.factor.units)
	}
	if err == nil && r.rank() < r.Cols {
		r.singular = r.factor
	}
	return err
}

// direction returns Newton's step from the current point, as a sum of two. Rounded to one, it would
// change the margin of a far row at random.
func (r *carefulRun) direction(ctx context.Context) (high, low []float64, err error) {
	damping := r.Damping(r.at)
	if err := r.refactor(ctx, damping, false); err != nil {
		return nil, nil, err
	}
	high, err = r.stepFor(ctx, r.at.Gradient)
	if err != nil {
		return nil, nil, err
	}
	model, err := r.EvaluatePrecisely(ctx, r.at.X, r.low, high, damping)
	if err != nil {
		return nil, nil, err
	}
	floats.AddScaled(model.Gradient[:r.Cols], r.Lambda, high[:r.Cols])
	low, err = r.stepFor(ctx, model.Gradient)
	return high, low, err
}

// stepFor returns −H⁻¹g.
func (r *carefulRun) stepFor(ctx context.Context, g []float64) ([]float64, error) {
	step := floats.ScaleTo(make([]float64, len(g)), -1, g)
	return step, r.space.within(step[:r.unknowns()], r.Cols, func(x []float64) error { return r.factor.solve(ctx, x) })
}

// share returns a step's share of the coefficients, or of a unit margin if that is more.
func (r *carefulRun) share(step []float64) float64 {
	norm := func(v []float64) float64 { return floats.Norm(floats.DivTo(make([]float64, len(v)), v, r.units), 2) }
	return smooth.Ratio(norm(step), max(norm(r.at.X), math.Sqrt(r.at.Curvature)))
}

// cancelled reports whether the gradient's terms have, or the loss has no kink to hide that they have not.
func (r *carefulRun) cancelled() bool {
	terms := math.Sqrt(r.Weight * r.at.SquaredSlope)
	for j := 0; r.Kinked && j < r.unknowns(); j++ {
		if math.Abs(r.at.Gradient[j]) > cancelledShare*r.spans[j]*terms {
			return false
		}
	}
	return true
}

// advance steps along a direction, which it is given both rounded and not, and reports the step.
func (r *carefulRun) advance(ctx context.Context, direction []float64, unrounded []twofold.Number, stride float64) error {
	// The rounding of the rows' slopes would hide a gain of this share of the objective.
	const unseen = 1e-26
	moved := func(step float64) (high, low []float64) {
		to := twofold.Join(r.at.X, r.low)
		for j, v := range to {
			to[j] = v.Add(unrounded[j].Normal().Times(step)).Normal()
		}
		return twofold.Split(to)
	}
	try := func(step float64) (design.Point, error) {
		high, low := moved(step)
		return r.EvaluatePrecisely(ctx, high, low, nil, 0)
	}

	var found trial
	var err error
	if gain := -floats.Dot(r.at.Gradient, direction); (stride > nearStride || r.Kinked) && gain > unseen*math.Abs(r.at.Value) {
		found, _, err = lineSearch(try, r.at, direction, 1, slopeTol)
	}
	if err == nil && found.step == 0 {
		found, err = backtrack(try, r.at)
	}
	if err != nil {
		return err
	}
	_, r.low = moved(found.step)
	r.at = found.Point
	return r.report(r.solution)
}
