package solver

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// Packed is a truncated Newton method for a smooth loss and a ridge penalty, on sparse rows that are too wide
// to factor. It takes hundreds of products, so the coordinator packs a copy of the rows that makes them quick. A
// pass over the rows themselves certifies the solution.
//
// Most of the words in a set of texts are in only one. Their coefficients are eliminated
// from each Newton system, which leaves the other columns with new weights W for the rows:
//
//	repeat
//		solve (AᵀWA + λI)δ = −g roughly, by conjugate gradients with its diagonal
//		x ← x + αδ, by a line search on the margins alone
type Packed struct{}

func (Packed) String() string { return "packed-newton" }

// Solve implements Solver. If it cannot certify its solution, it is unsuited.
func (m Packed) Solve(ctx context.Context, d *design.Design, penalty objective.Penalty, control Control) (s *Solution, err error) {
	r := packedRun{}
	err = r.follow(ctx, d, []objective.ElasticNet{{L2: penalty.(objective.Ridge).Lambda}}, control, func(_ int, found *Solution) error {
		s = found
		return nil
	})
	switch {
	case s != nil || r.at.shared == nil:
		return s, err
	case err == nil && r.rounds >= control.MaxRounds:
		err = TooFewRounds(r.rounds, r.bound)
	}
	s = new(r.solution())
	return s, cmp.Or(err, fault.ErrUnsuited)
}

// Follow implements Follower.
func (Packed) Follow(ctx context.Context, d *design.Design, penalties []objective.ElasticNet, control Control, found func(int, *Solution) error) error {
	return new(packedRun).follow(ctx, d, penalties, control, found)
}

// A packedRun is the state of the method.
type packedRun struct {
	*ridgePath
	heldRows
	packedSystem
	rounds int
	at     packedPoint
	// These are at that point: the weighted slopes and curvatures of the rows, the objective, and the
	// most that the penalty lets its relative error be.
	rowSlopes, curvatures []float64
	value, bound          float64
}

func (r *packedRun) follow(ctx context.Context, d *design.Design, penalties []objective.ElasticNet, control Control, found func(int, *Solution) error) (err error) {
	r.ridgePath, err = newRidgePath(ctx, d, penalties, control, found)
	if err != nil {
		return err
	}
	if r.hasFarColumn() {
		return fault.ErrUnsuited
	}
	block, err := r.Block(ctx)
	if err != nil {
		return err
	}
	// At that size, the constant's slope is its share of what certifies a solution.
	rows := &packedRows{source: view.Of(block.Features), unit: r.unit, constant: r.lever(), margins: r.Margins}
	defer rows.release()
	if err := rows.pack(ctx, r.Threads, rowset.Live(block)); err != nil || len(rows.columns) == 0 {
		return cmp.Or(err, fault.ErrUnsuited)
	}
	r.heldRows, r.packedSystem = hold(&r.Design, block, rows.rows), newPackedSystem(rows)
	for first := 0; first < len(penalties) && err == nil; first += certifiedAtOnce {
		var some []candidate
		some, err = r.solveSome(ctx, first, min(len(penalties), first+certifiedAtOnce))
		if err == nil {
			err = r.certify(ctx, some, rows.constant, precond.Diagonal{})
		}
	}
	return err
}

// hasFarColumn reports whether some column is nearly the intercept's, as a timestamp is. The packed rows are not centred.
func (r *packedRun) hasFarColumn() bool {
	const far = 100
	for j, norm := range r.Norms[:r.Cols] {
		if r.units[j] != 0 && math.Abs(r.Shift[j]*r.Scale[j])*math.Sqrt(r.Weight) > far*norm {
			return true
		}
	}
	return false
}

// solveSome solves for the penalties from first up to end.
func (r *packedRun) solveSome(ctx context.Context, first, end int) (some []candidate, err error) {
	r.team = parallel.NewTeam(r.Threads)
	defer r.team.Dismiss()
	if first == 0 {
		err = r.begin()
	}
	for k := first; k < end && err == nil; k++ {
		r.lambda, r.rounds = r.penalties[k], r.Rounds
		err = r.minimise(ctx)
		some = append(some, r.candidate(k))
	}
	return some, err
}

// begin takes the caller's start, if that is better than zero.
func (r *packedRun) begin() (err error) {
	r.lambda, r.at = r.penalties[0], r.newPoint()
	r.rowSlopes, r.curvatures = make([]float64, len(r.at.margins)), make([]float64, len(r.at.margins))
	if r.Start == nil {
		return nil
	}
	start, x := r.newPoint(), r.ToFrame(*r.Start)
	if r.Margins > 1 {
		r.SubtractMean(x)
	}
	for k := range r.Margins {
		own := x[k*(r.Cols+1):]
		for j, scale := range r.Scale[:r.Cols] {
			own[r.Cols] -= r.Shift[j] * scale * own[j]
			own[j] *= scale / r.unit
		}
		r.repack(start, k, own, own[r.Cols])
	}
	err = r.findMargins(start)
	atZero, _, zeroErr := r.lossAlong(start, 0)
	loss, _, startErr := r.lossAlong(start, 1)
	if loss+r.lambda*r.dot(start, start)/2 < atZero {
		r.at = start
	}
	return cmp.Or(err, zeroErr, startErr)
}

// dot returns the product of two points' penalised coefficients.
func (r *packedRun) dot(p, q packedPoint) float64 {
	return floats.Dot(p.shared[r.penalised(0):], q.shared[r.penalised(0):]) + floats.Dot(p.private, q.private)
}

// lossAlong returns the loss after a share of a step, and its slope along that. It sets the rows' slopes and curvatures.
func (r *packedRun) lossAlong(step packedPoint, share float64) (loss, slope float64, err error) {
	s := &r.packedSystem
	err = r.byRow.Each(r.team, func(run, first, end int) {
		changes := span(s, step.margins, first, end)
		slopes := floats.AddScaledTo(span(s, r.rowSlopes, first, end), span(s, r.at.margins, first, end), share, changes)
		s.sums[2*run] = r.evaluate(first, slopes, span(s, r.curvatures, first, end), r.stride)
		s.sums[2*run+1] = floats.Dot(slopes, changes)
	})
	loss, slope = r.collect()
	return loss, slope, err
}

func (r *packedRun) candidate(index int) candidate {
	c := candidate{index: index, rounds: r.rounds, z: make([]float64, r.Margins*r.Cols)}
	for k := range r.Margins {
		z := c.z[k*r.Cols:][:r.Cols]
		intercept := r.unpack(z, r.at, k)
		c.intercepts = append(c.intercepts, intercept+r.unit*floats.Dot(r.Shift[:r.Cols], z))
	}
	return c
}

func (r *packedRun) solution() Solution {
	s := SolutionAt(&r.Design, r.toFrame(r.candidate(0)), r.value, r.rounds)
	s.Preconditioner = precond.Diagonal{}
	return s
}

// lever is as in certify: the root mean square of the centred rows' norms.
func (r *packedRun) lever() float64 {
	if !r.Intercept {
		return 0
	}
	return floats.Norm(floats.MulTo(make([]float64, r.Cols), r.Norms[:r.Cols], r.units), 2) / math.Sqrt(r.Weight)
}

// minimise goes on until the bound is well within what certifies a solution, or rounding stops it.
func (r *packedRun) minimise(ctx context.Context) error {
	// A Newton system's residual is to be a share of the gradient that falls with the bound.
	const mostRounds, loosest, tightest, margin, near, flat = 200, 0.3, 1e-5, 0.3, 1e-6, 1e-14
	wanted := max(margin*certifiedBound(r.Tol), leastTol)
	if r.Tol == 0 {
		wanted = leastTol
	}
	loss, _, err := r.lossAlong(r.at, 0)
	r.value = loss + r.lambda*r.dot(r.at, r.at)/2
	for first, before, fell := 0.0, math.Inf(1), true; err == nil; before = r.bound {
		var gradient float64
		gradient, err = r.set(r.at, r.rowSlopes, r.curvatures)
		first, r.bound = cmp.Or(first, gradient), gradient/r.lambda/math.Sqrt(r.dot(r.at, r.at))
		if err != nil || !(r.bound > wanted) || (r.bound < near || !fell) && r.bound > before/2 || r.rounds >= min(r.MaxRounds, r.Rounds+mostRounds) {
			break
		}
		share := min(loosest, math.Sqrt(gradient/first))
		if r.Quadratic {
			share = tightest
		}
		value := r.value
		moved, err := r.takeStep(ctx, max(share, min(loosest, wanted/r.bound/2), tightest))
		if err != nil || !moved {
			return err
		}
		fell = value-r.value > flat*value
		r.rounds++
		if err := r.report(r.solution); err != nil {
			return err
		}
	}
	return err
}

// takeStep solves a Newton system to a share of its residual, and searches along the step.
func (r *packedRun) takeStep(ctx context.Context, share float64) (moved bool, err error) {
	const slopeShare = 0.05
	step, err := r.solve(ctx, r.at, share)
	if err != nil {
		return false, err
	}
	xx, xp, pp, last := r.dot(r.at, r.at), r.dot(r.at, step), r.dot(step, step), 0.0
	evaluate := func(length float64) (design.Point, error) {
		last = length
		loss, slope, err := r.lossAlong(step, length)
		return design.Point{Value: loss + r.lambda*(xx/2+length*(xp+length*pp/2)), Gradient: []float64{slope + r.lambda*(xp+length*pp)}}, err
	}
	start := design.Point{Value: r.value, Gradient: []float64{floats.Dot(r.rowSlopes, step.margins) + r.lambda*xp}}
	found, _, err := lineSearch(evaluate, start, []float64{1}, 1, slopeShare)
	if err == nil && found.step != last {
		_, err = evaluate(found.step)
	}
	if err != nil || found.step == 0 {
		return false, err
	}
	floats.AddScaled(r.at.shared, found.step, step.shared)
	floats.AddScaled(r.at.private, found.step, step.private)
	floats.AddScaled(r.at.margins, found.step, step.margins)
	r.value = found.Value
	return true, nil
}
