package solver

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// Packed is a truncated Newton method for a smooth loss and a ridge penalty, on sparse rows that are too wide
// to factor. It takes hundreds of products, so the coordinator packs a copy of the rows that makes them quick. A
// pass over the rows themselves certifies the solution.
//
// Most of the words in a set of texts are in only one. Their coefficients, and the intercept, are eliminated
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
	*packedRows
	lambda float64
	rounds int
	at     packedPoint
	// These are at that point: the weighted slopes and curvatures of the rows, the objective, and the
	// most that the penalty lets its relative error be.
	slopes, curvatures []float64
	value, bound       float64
	system             packedSystem
}

// A packedPoint may be a step. Its intercept is that of columns which are not centred.
type packedPoint struct {
	shared, private, margins []float64
	intercept                float64
}

// dot returns the product of two points' coefficients.
func (p packedPoint) dot(q packedPoint) float64 {
	return floats.Dot(p.shared, q.shared) + floats.Dot(p.private, q.private)
}

func (r *packedRun) follow(ctx context.Context, d *design.Design, penalties []objective.ElasticNet, control Control, found func(int, *Solution) error) (err error) {
	r.ridgePath, err = newRidgePath(ctx, d, penalties, control, found)
	if err != nil {
		return err
	}
	block, err := r.Block(ctx)
	if err != nil {
		return err
	}
	r.packedRows, err = pack(ctx, r.Threads, view.Of(block.Features), liveRows(block), r.ridgePath.unit)
	defer r.packedRows.release()
	if err != nil || len(r.columns) == 0 {
		return cmp.Or(err, fault.ErrUnsuited)
	}
	r.heldRows, r.system = hold(&r.Design, block, r.rows), newPackedSystem(r.packedRows, r.Threads, r.Intercept)
	err = r.begin(ctx)
	for first := 0; first < len(penalties) && err == nil; first += certifiedAtOnce {
		var some []candidate
		for k := first; k < min(len(penalties), first+certifiedAtOnce) && err == nil; k++ {
			r.lambda, r.rounds = r.penalties[k], r.Rounds
			err = r.minimise(ctx)
			some = append(some, r.candidate(k))
		}
		if err == nil {
			err = r.certify(ctx, some, r.lever(), precond.Diagonal{})
		}
	}
	return err
}

// begin takes the caller's start, if that is better than zero.
func (r *packedRun) begin(ctx context.Context) error {
	n := len(r.rows)
	r.lambda, r.slopes, r.curvatures = r.penalties[0], make([]float64, n), make([]float64, n)
	r.at = packedPoint{shared: make([]float64, len(r.columns)), private: make([]float64, n), margins: make([]float64, n)}
	if r.Start == nil {
		return nil
	}
	x, start := r.ToFrame(*r.Start), packedPoint{margins: make([]float64, n)}
	start.intercept = x[r.Cols]
	for j, scale := range r.Scale[:r.Cols] {
		start.intercept -= r.Shift[j] * scale * x[j]
		x[j] *= scale / r.ridgePath.unit
	}
	start.shared, start.private = r.repack(x)
	err := r.system.findMargins(ctx, start)
	if value := r.objectiveAt(start); err == nil && value < r.objectiveAt(r.at) {
		r.at = start
	}
	return err
}

// objectiveAt also sets the slopes and the curvatures.
func (r *packedRun) objectiveAt(p packedPoint) float64 {
	copy(r.slopes, p.margins)
	return r.evaluate(r.slopes, r.curvatures) + r.lambda*p.dot(p)/2
}

func (r *packedRun) candidate(index int) candidate {
	c := candidate{index: index, rounds: r.rounds, z: r.unpack(r.at.shared, r.at.private), intercept: r.at.intercept}
	for j, z := range c.z {
		c.intercept += r.Shift[j] * r.ridgePath.unit * z
	}
	return c
}

func (r *packedRun) solution() Solution {
	c := r.candidate(0)
	s := SolutionAt(&r.Design, r.toFrame(c.z, c.intercept), r.value, r.rounds)
	s.Preconditioner = precond.Diagonal{}
	return s
}

// lever is as in certify. A centred row's norm is what it bounds.
func (r *packedRun) lever() float64 {
	if r.Quadratic || !r.Intercept {
		return 0
	}
	return floats.Norm(floats.MulTo(make([]float64, r.Cols), r.Norms[:r.Cols], r.units), 2) / math.Sqrt(r.Weight)
}

// minimise goes on until the bound is well within what certifies a solution, or rounding stops it.
func (r *packedRun) minimise(ctx context.Context) error {
	// A Newton system's residual is to be a share of the gradient that falls with the bound.
	const mostRounds, loosest, tightest, margin, near = 200, 0.3, 1e-9, 0.3, 1e-6
	wanted := max(margin*certifiedBound(r.Tol), leastTol)
	if r.Tol == 0 {
		wanted = leastTol
	}
	r.value = r.objectiveAt(r.at)
	for first, before := 0.0, math.Inf(1); ; r.rounds++ {
		gradient, err := r.system.set(ctx, r.at, r.slopes, r.curvatures, r.lambda)
		if err != nil {
			return err
		}
		first, r.bound = cmp.Or(first, gradient), gradient/r.lambda/math.Sqrt(r.at.dot(r.at))
		if !(r.bound > wanted) || r.bound < near && r.bound > before/2 || r.rounds >= min(r.MaxRounds, r.Rounds+mostRounds) {
			return nil
		}
		share := min(loosest, math.Sqrt(gradient/first))
		if r.Quadratic {
			share = tightest
		}
		step, err := r.system.solve(ctx, max(share, min(loosest, wanted/r.bound/2), tightest))
		if err != nil {
			return err
		}
		if !r.advance(step) {
			return nil
		}
		before = r.bound
		if err := r.report(func() Solution { s := r.solution(); s.Rounds++; return s }); err != nil {
			return err
		}
	}
}

// advance searches along a step, and reports whether it has moved.
func (r *packedRun) advance(step packedPoint) bool {
	const share = 0.05
	xx, xp, pp := r.at.dot(r.at), r.at.dot(step), step.dot(step)
	slope := func(length float64) []float64 {
		return []float64{floats.Dot(r.slopes, step.margins) + r.lambda*(xp+length*pp)}
	}
	last := 0.0
	evaluate := func(length float64) (design.Point, error) {
		last = length
		loss := r.evaluate(floats.AddScaledTo(r.slopes, r.at.margins, length, step.margins), r.curvatures)
		return design.Point{Value: loss + r.lambda*(xx/2+length*(xp+length*pp/2)), Gradient: slope(length)}, nil
	}
	found, _, _ := lineSearch(evaluate, design.Point{Value: r.value, Gradient: slope(0)}, []float64{1}, 1, share)
	if found.step != last {
		_, _ = evaluate(found.step)
	}
	floats.AddScaled(r.at.shared, found.step, step.shared)
	floats.AddScaled(r.at.private, found.step, step.private)
	floats.AddScaled(r.at.margins, found.step, step.margins)
	r.at.intercept, r.value = r.at.intercept+found.step*step.intercept, found.Value
	return found.step > 0
}
