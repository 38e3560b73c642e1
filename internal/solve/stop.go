package solve

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/fault"
)

const (
	// leastTol is the least relative error that is worth asking for.
	leastTol = 1e-15
	// An objective that has grown by this factor has diverged.
	divergence = 1e12
	// An error that rounding leaves gets a warning from doubtful on, and is a failure
	// from useless on.
	doubtful, useless = 1e-7, 1e-3
)

// A size measures a vector in two ways: by the fitted values, which is the H-norm, and
// by the coefficients. On ill-conditioned data the fit settles long before they do.
type size struct{ fit, coef float64 }

// stepSize returns the size of the Newton step for a gradient, given a direction that
// is that step over stretch.
func stepSize(gradient, direction []float64, stretch float64) size {
	return size{
		fit:  math.Sqrt(stretch * math.Abs(floats.Dot(gradient, direction))),
		coef: stretch * floats.Norm(direction[:len(direction)-1], 2),
	}
}

func (s size) atLeast(t size) size { return size{max(s.fit, t.fit), max(s.coef, t.coef)} }
func (s size) atMost(t size) size  { return size{min(s.fit, t.fit), min(s.coef, t.coef)} }

// over returns the greater of the two ratios, with 0/0 as 0.
func (s size) over(t size) float64 {
	ratio := func(a, b float64) float64 {
		if a == 0 {
			return 0
		}
		return a / b
	}
	return max(ratio(s.fit, t.fit), ratio(s.coef, t.coef))
}

// A judge decides when an iteration has converged, or never will. It goes by the gap:
// the size of the Newton step, as the sketches estimate it. A sketch that misses part
// of A makes steps too long, so a poor sketch errs on the safe side.
type judge struct {
	tol    float64
	origin point
	// drift is the least gap that the rounding of a run of steps has left.
	drift size
	// stalled says that rounding allows no more progress.
	stalled bool
}

func newJudge(tol float64, origin point) judge {
	return judge{tol: max(tol, leastTol), origin: origin, drift: size{math.Inf(1), math.Inf(1)}}
}

func (j *judge) sizeOf(at point) size {
	// H·x is the change in the gradient since x = 0.
	return size{
		fit:  math.Sqrt(max(0, floats.Dot(at.x, at.gradient)-floats.Dot(at.x, j.origin.gradient))),
		coef: floats.Norm(at.x[:len(at.x)-1], 2),
	}
}

func (j *judge) small(gap size, at point) bool { return gap.over(j.sizeOf(at)) <= j.tol }

func (j *judge) diverged(at point) bool { return !(at.value <= divergence*j.origin.value) }

// drifted reports whether the gap at a freshly computed point is largely rounding that
// the updated point had missed. If two runs of steps end so, and the second halves
// neither part of the gap, the iteration has stalled.
func (j *judge) drifted(updated, fresh point, direction []float64, gap size) bool {
	slope := floats.Dot(fresh.gradient, direction)
	if math.Abs(slope-floats.Dot(updated.gradient, direction)) < math.Abs(slope)/4 {
		return false
	}
	j.stalled = j.drift.over(gap) <= 2
	j.drift = j.drift.atMost(gap)
	return true
}

// blurred returns the gap, or the blur that rounding gives any gradient if that is more:
// a gap below the blur is luck. With no more to resolve, the iteration has stalled.
func (j *judge) blurred(gap, blur size) size {
	j.stalled = j.stalled || gap.over(blur) <= 1
	return gap.atLeast(blur)
}

// verdict says what an iteration is worth that ended with this gap.
func (j *judge) verdict(gap size, at point, rounds int) (warnings []string, err error) {
	if j.small(gap, at) {
		return nil, nil
	}
	if !j.stalled {
		return nil, fmt.Errorf("%w at the limit of %d iterations: the relative error is about %.0e; allow more, or use a larger sketch",
			fault.ErrNotConverged, rounds, min(1, gap.over(j.sizeOf(at))))
	}
	// A solution near zero has no relative accuracy, and is judged against the target.
	target := math.Sqrt(2 * j.origin.value)
	relative := gap.over(j.sizeOf(at).atLeast(size{target, target}))
	limit := fmt.Sprintf("the columns are nearly dependent, and rounding holds the relative error at about %.0e", min(1, relative))
	switch {
	case !(relative <= max(useless, j.tol)):
		return nil, fmt.Errorf("%w: %s; drop a column, or raise the penalty", fault.ErrNotConverged, limit)
	case relative > max(doubtful, j.tol):
		return []string{limit}, nil
	}
	return nil, nil
}
