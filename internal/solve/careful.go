package solve

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/twofold"
)

// Careful is Newton's method for the problems in which [Newton] meets rounding: those with far
// outliers, with a penalty that is tiny beside a column, or with no minimum. There the rows that
// have curvature are a poor sample of all the rows, and no frame that is chosen beforehand suits them.
//
// So it keeps the caller's units, has margins and gradients in twice the precision, and in every
// round scales and factors the Hessian afresh, by QR. It starts from zero, and ends with the
// solution of least norm or with a [*Flat].
type Careful struct{}

// A carefulRun is the state of one solve. Its points are in the caller's units.
type carefulRun struct {
	Control
	*crew
	round int
	// at is the current point, and low what its x has lost in rounding.
	at  point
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
	// framed is nil until centred has made it.
	framed *crew
}

// Solve runs the method. Once the data has passed its checks, an error comes with the last iterate.
func (Careful) Solve(ctx context.Context, p Problem, control Control) (*Solution, error) {
	c, err := newCrew(ctx, p)
	if err != nil {
		return nil, err
	}
	r := &carefulRun{Control: control, crew: c, round: control.Rounds, units: slices.Clone(c.scale)}
	for _, scale := range c.scale[:p.Cols] {
		r.spans = append(r.spans, 1/scale/math.Sqrt(c.weight))
	}
	r.spans = append(r.spans, 1)
	unchanged := newFrame(p.Cols)
	c.shift, c.scale = unchanged.shift, unchanged.scale

	if p.Rows < p.Cols {
		r.space, err = c.newRowSpace(ctx, r.units)
		if err != nil {
			return nil, err
		}
	}
	r.low = make([]float64, p.Cols+1)
	r.at, err = r.evaluate(ctx, wire.Request{At: make([]float64, p.Cols+1), Low: r.low})
	if err != nil {
		return nil, err
	}
	if !r.at.usable() {
		return nil, ErrBadStart
	}
	warnings, err := r.iterate(ctx)
	s := r.solution(r.at, r.round)
	s.Hessian, s.Doubtful, s.Warnings = QR, true, warnings
	if r.factor.Factor != nil {
		s.Rank, s.Condition = r.rank(), r.factor.Condition()
	}
	if err == nil && r.dependent {
		s.crew, err = r.centred(ctx)
		if err == nil {
			err = s.LeastNorm(ctx, true)
		}
	}
	return &s, err
}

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
		stride, err := r.stride(ctx, direction)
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

// evaluate returns the point of a request for a CarefulGradient.
func (r *carefulRun) evaluate(ctx context.Context, request wire.Request) (point, error) {
	high, low := request.At, request.Low
	request.Op = wire.CarefulGradient
	total, err := r.sum(ctx, request)
	if err != nil {
		return point{}, err
	}
	t := total.Totals
	at := point{x: high, gradient: total.Vector, value: t[wire.TotalLoss], rows: rowSums{squaredSlope: t[wire.TotalSquaredSlope], curvature: t[wire.TotalCurvature]}}
	for j, v := range high[:r.Cols] {
		pull := twofold.Number{High: v, Low: low[j]}.Times(r.Lambda)
		at.gradient[j] = pull.Add(twofold.Number{High: at.gradient[j], Low: total.Low[j]}).Float()
		at.value += pull.High * v / 2
	}
	if r.Intercept {
		at.gradient[r.Cols] += total.Low[r.Cols]
	}
	return at, nil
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
	root, err := r.reduce(ctx, wire.Request{Shift: r.shift, Scale: r.units, At: r.at.x, Low: r.low, Damping: damping})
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
	r.factor, err = r.equilibrate(ctx, root, callersNorm)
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
	damping := r.damping(r.at)
	if err := r.refactor(ctx, damping, false); err != nil {
		return nil, nil, err
	}
	high, err = r.stepFor(ctx, r.at.gradient)
	if err != nil {
		return nil, nil, err
	}
	model, err := r.evaluate(ctx, wire.Request{At: r.at.x, Low: r.low, X: high, Damping: damping})
	if err != nil {
		return nil, nil, err
	}
	floats.AddScaled(model.gradient[:r.Cols], r.Lambda, high[:r.Cols])
	low, err = r.stepFor(ctx, model.gradient)
	return high, low, err
}

// stepFor returns −H⁻¹g.
func (r *carefulRun) stepFor(ctx context.Context, g []float64) ([]float64, error) {
	step := floats.ScaleTo(make([]float64, len(g)), -1, g)
	return step, r.space.within(step[:r.unknowns()], r.Cols, func(x []float64) error { return r.factor.solve(ctx, x) })
}

// stride returns the most that a step changes any row's margin, as a share of it if it is over 1.
func (r *carefulRun) stride(ctx context.Context, step []float64) (longest float64, err error) {
	replies, err := r.ask(ctx, wire.Request{Op: wire.Stride, Shift: r.shift, Scale: r.scale, X: step, At: r.at.x, Low: r.low}, r.shareRows)
	for _, reply := range replies {
		longest = max(longest, reply.Peaks[0])
	}
	return longest, err
}

// share returns a step's share of the coefficients, or of a unit margin if that is more.
func (r *carefulRun) share(step []float64) float64 {
	norm := func(v []float64) float64 { return floats.Norm(floats.DivTo(make([]float64, len(v)), v, r.units), 2) }
	return ratio(norm(step), max(norm(r.at.x), math.Sqrt(r.at.rows.curvature)))
}

// cancelled reports whether the gradient's terms have, or the loss has no kink to hide that they have not.
func (r *carefulRun) cancelled() bool {
	terms := math.Sqrt(r.weight * r.at.rows.squaredSlope)
	for j := 0; r.Kinked && j < r.unknowns(); j++ {
		if math.Abs(r.at.gradient[j]) > cancelledShare*r.spans[j]*terms {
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
		to := twofold.Join(r.at.x, r.low)
		for j, v := range to {
			to[j] = v.Add(unrounded[j].Normal().Times(step)).Normal()
		}
		return twofold.Split(to)
	}
	try := func(step float64) (point, error) {
		high, low := moved(step)
		return r.evaluate(ctx, wire.Request{At: high, Low: low})
	}

	var found trial
	var err error
	if gain := -floats.Dot(r.at.gradient, direction); (stride > nearStride || r.Kinked) && gain > unseen*math.Abs(r.at.value) {
		found, _, err = lineSearch(try, r.at, direction, 1, slopeTol)
	}
	if err == nil && found.step == 0 {
		found, err = backtrack(try, r.at)
	}
	if err != nil {
		return err
	}
	_, r.low = moved(found.step)
	r.at = found.point
	if r.Progress == nil {
		return nil
	}
	return r.Progress(r.solution(r.at, r.round))
}
