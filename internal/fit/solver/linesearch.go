package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/fit/design"
)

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
