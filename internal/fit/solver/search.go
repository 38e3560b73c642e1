package solver

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
)

// A search steps along directions.
type search struct {
	safeguard averaging.Safeguard
	// loose says that a step is good enough if it cuts the slope to a share, not to near zero.
	loose bool
	// earlier holds the directions that the next is made conjugate to.
	earlier []conjugate
	// exact is the step that was best along the last direction, if that is known.
	exact float64
	// stalled says that the slope along the last direction was mostly rounding.
	stalled bool
}

// A conjugate is a direction p, with H·p and pᵀHp.
type conjugate struct {
	p, hp     []float64
	curvature float64
}

// maxConjugates bounds the memory of a search.
const maxConjugates = 100

// advance returns the next point, given a Hessian's direction and the step that suits it.
func (s *search) advance(ctx context.Context, h *precond.Hessian, at design.Point, direction []float64, step float64) (next design.Point, err error) {
	switch {
	case h.Quadratic:
		return s.advanceQuadratic(ctx, h, at, direction, step)
	case s.safeguard == averaging.NoSafeguard:
		return h.Evaluate(ctx, along(at.X, step, direction))
	case s.safeguard == averaging.ConjugateGradient:
		direction, err = s.newtonStep(ctx, h, modelAt(at), direction, step)
		if err != nil {
			return at, err
		}
		step = 1
	}
	share := slopeTol
	if s.loose {
		share = looseSlopeTol
	}
	evaluate := func(step float64) (design.Point, error) { return h.Evaluate(ctx, along(at.X, step, direction)) }
	found, stalled, err := lineSearch(evaluate, at, direction, step, share)
	unmoved := func(before, after float64) bool { return math.Abs(after-before) <= leastTol*math.Abs(before) }
	s.stalled = stalled || slices.EqualFunc(at.X, found.X, unmoved)
	if s.safeguard == averaging.LineSearch {
		s.exact = found.step
	}
	return found.Point, err
}

// newtonStep minimises the quadratic model at a Hessian's point, by conjugate gradients with
// the preconditioner's directions. A poor direction, taken as it is, can jam against a barrier.
func (s *search) newtonStep(ctx context.Context, h *precond.Hessian, model design.Point, direction []float64, step float64) ([]float64, error) {
	// It ends when a step's gain, times the number of steps, is this share of all theirs.
	const gainShare, exactSketch = 0.2, 1e-6
	s.restart()
	for steps := 1; ; steps++ {
		next, err := s.advanceQuadratic(ctx, h, model, direction, step)
		gain := model.Value - next.Value
		model = next
		if err != nil || steps == maxConjugates || !(float64(steps)*gain > -gainShare*model.Value) ||
			steps == 1 && math.Abs(s.exact/step-1) < exactSketch {
			return model.X, err
		}
		direction, err = h.Direction(ctx, model.Gradient)
		if err != nil {
			return nil, err
		}
	}
}

// advanceQuadratic updates the gradient from H·p, in the one pass that also gives the
// exact step. A gradient computed afresh would carry new rounding each time, on which
// conjugate gradients blow up once they have converged.
func (s *search) advanceQuadratic(ctx context.Context, h *precond.Hessian, at design.Point, direction []float64, step float64) (design.Point, error) {
	p := s.conjugated(direction, at.Gradient)
	hp, err := h.Times(ctx, p)
	if err != nil {
		return at, err
	}
	slope, curvature := floats.Dot(at.Gradient, p), floats.Dot(p, hp)
	if curvature <= 0 {
		return at, nil
	}
	s.exact = -slope / curvature
	if s.safeguard != averaging.NoSafeguard {
		step = s.exact
	}
	if s.safeguard == averaging.ConjugateGradient {
		s.earlier = append(s.earlier[max(0, len(s.earlier)+1-maxConjugates):], conjugate{p, hp, curvature})
	}
	at.Value += step * (slope + step*curvature/2)
	at.Fit += step * (2*floats.Dot(at.X, hp) + step*curvature)
	at.X, at.Gradient = along(at.X, step, p), along(at.Gradient, step, hp)
	return at, nil
}

// modelAt returns the start of a quadratic model about a point, whose X is the step from it.
func modelAt(at design.Point) design.Point {
	return design.Point{X: make([]float64, len(at.X)), Gradient: at.Gradient}
}

// along returns x + step·p.
func along(x []float64, step float64, p []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(p)), x, step, p)
}

// conjugated makes a direction conjugate to the earlier ones. The preconditioner is
// new in every round, so conjugacy to the last would not carry over to the rest.
func (s *search) conjugated(direction, gradient []float64) []float64 {
	p := slices.Clone(direction)
	for _, c := range s.earlier {
		floats.AddScaled(p, -floats.Dot(p, c.hp)/c.curvature, c.p)
	}
	// The slope stays as it was, unless what is left of the gradient is rounding.
	if floats.Dot(gradient, p) > floats.Dot(gradient, direction)/2 {
		s.restart()
		return direction
	}
	return p
}

func (s *search) restart() { s.earlier = nil }

const (
	// A line search ends when it has cut the slope to this share.
	slopeTol, looseSlopeTol = 0.01, 0.4
	// Slopes that are out of order by this share of the first are mostly rounding.
	slopeNoise = 0.1
	// A bracket this narrow has found the minimum, whatever the slopes say.
	narrow    = 1e-14
	maxTrials = 100
)

// A trial is a point along a line. Its slope is +Inf outside the loss's domain.
type trial struct {
	design.Point
	step, slope float64
}

// lineSearch minimises along p, starting with that step. It looks for a zero of the
// slope, since differences of the objective are lost in rounding long before it is. It has
// stalled if the slopes are rounding, or if no step changes anything.
func lineSearch(evaluate func(step float64) (design.Point, error), at design.Point, p []float64, first, share float64) (found trial, stalled bool, err error) {
	start := trial{Point: at, slope: floats.Dot(at.Gradient, p)}
	if !(start.slope < 0) {
		return start, true, nil
	}
	steep, rounding := -start.slope, tie*math.Abs(at.Value)
	low, high, last, step, interpolated := start, trial{step: math.Inf(1), slope: math.Inf(1)}, start, first, false
	for range maxTrials {
		t := trial{step: step, slope: math.Inf(1)}
		t.Point, err = evaluate(step)
		if err != nil {
			return low, false, err
		}
		if t.Usable() {
			t.slope = floats.Dot(t.Gradient, p)
		}
		switch {
		case math.Abs(t.slope) <= share*steep && (t.slope <= 0 || t.Value <= at.Value+rounding):
			return t, false, nil
		case t.Usable() && (t.slope < low.slope-slopeNoise*steep || t.slope > high.slope+slopeNoise*steep):
			return low, !(low.Value < at.Value-rounding), nil
		}
		slow := interpolated && !(math.Abs(t.slope) < min(-low.slope, high.slope)/2)
		if t.slope < 0 {
			low = t
		} else {
			high = t
		}
		if low.step >= (1-narrow)*high.step {
			break
		}

		step = t.step - t.slope*(t.step-last.step)/(t.slope-last.slope)
		interpolated = !slow && step > low.step && step < min(high.step, 1e3*t.step)
		if !interpolated {
			step = split(low.step, high.step, first)
		}
		if t.Usable() {
			last = t
		}
	}
	return low, low.Value >= at.Value && low.SquaredSlope == at.SquaredSlope, nil
}

// backtrack returns the first of the steps 1, ¼, 1/16… that does not raise the objective, or else no step.
func backtrack(evaluate func(step float64) (design.Point, error), at design.Point) (trial, error) {
	for step := 1.0; step > 0; step /= 4 {
		next, err := evaluate(step)
		if err != nil || next.Usable() && next.Value <= at.Value+tie*math.Abs(at.Value) {
			return trial{Point: next, step: step}, err
		}
	}
	return trial{Point: at}, nil
}

// split returns a step between two. While one end is open, it moves away from the first
// step ever faster.
func split(low, high, first float64) float64 {
	const fastest = 1e8
	switch {
	case math.IsInf(high, 1):
		return low * min(max(2, low/first), fastest)
	case low == 0:
		return high / min(max(2, first/high), fastest)
	}
	return math.Sqrt(low) * math.Sqrt(high)
}
