package lasso

import (
	"context"
	"math"

	"github.com/sketchopt/sketchopt/internal/objective"
)

// passesPerModel returns about how many passes cost as much as models of a point's support do.
func (f *fit) passesPerModel(at iterate) float64 {
	const cubePerElement, elementsPerColumn = 64, 4
	k := float64(min(len(support(at.x)), f.loss.Rows))
	return k * k * k / cubePerElement / (f.nonzeros + elementsPerColumn*float64(len(at.x)))
}

// outweighsPasses reports whether a point's models are dear enough to try to do without them.
func (f *fit) outweighsPasses(at iterate) bool {
	const leastSupport, leastPasses = 512, 8
	return f.nonzeros > 0 && len(support(at.x)) >= leastSupport && f.passesPerModel(at) >= leastPasses
}

// accelerate takes proximal gradient steps with momentum, which need no model. A round of them
// ends when the gap has gained a digit. If models would gain it for less, it returns a point for
// them to start from.
func (f *fit) accelerate(ctx context.Context, start iterate) (_ iterate, solved bool, err error) {
	const (
		digits, leastPatience = 12, 64
		// The guess of the curvature rises after a step that was too long, and otherwise falls.
		rise, fall = 1.5, 0.98
	)
	at, last, curvature, streak := start, start, 1.0, 0.0
	from := iterate{x: make([]float64, len(at.x)), gradient: make([]float64, len(at.x))}
	for goal, passes := at.gap/10, 0.0; passes < leastPatience || passes < f.passesPerModel(at)/digits; passes++ {
		if f.rounds == f.control.MaxRounds {
			return at, false, errLimit(f.rounds, f.best.gap/f.best.objective)
		}
		momentum := streak / (streak + 3)
		for j, x := range at.x { // the gradient is linear in x, so it needs no pass of its own
			from.x[j] = x + momentum*(x-last.x[j])
			from.gradient[j] = at.gradient[j] + momentum*(at.gradient[j]-last.gradient[j])
		}
		next, err := f.evaluate(ctx, f.threshold(from, curvature))
		if err != nil {
			return at, false, err
		}
		var square, bend, onward float64
		for j, norm := range f.norms {
			step := next.x[j] - from.x[j]
			square += step * step * norm * norm
			bend += step * (next.gradient[j] - from.gradient[j])
			onward += step * (next.x[j] - at.x[j]) * norm * norm
		}
		if !(bend <= curvature*square) {
			curvature *= rise
			continue
		}
		last, at, curvature = at, next, curvature*fall
		streak++
		if onward < 0 { // the momentum has overshot
			streak = 0
		}
		solved = f.certified(at) && math.Sqrt(square) <= f.control.Tol*length(at.x, f.norms)+rounding
		if solved || at.gap < goal {
			if err := f.report(at); err != nil || solved {
				return at, solved, err
			}
			goal, passes = at.gap/10, 0
		}
	}
	if !f.improves(at, start) {
		at = start
	}
	return at, false, nil
}

// threshold returns where a proximal gradient step ends, given the curvature at unit norms.
func (f *fit) threshold(from iterate, curvature float64) []float64 {
	x := make([]float64, len(from.x))
	for j, norm := range f.norms {
		if norm == 0 {
			continue
		}
		square := curvature * norm * norm
		free := square*from.x[j] - from.gradient[j]
		if j < len(f.bounds) {
			free = objective.Lasso{Lambda: f.bounds[j]}.Prox(j, free, 1)
		}
		x[j] = free / square
	}
	return x
}
