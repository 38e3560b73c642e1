package solve

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
)

const (
	// leastTol is the least relative error that is worth asking for.
	leastTol = 1e-15
	// An objective that has grown by this factor has diverged.
	divergence = 1e12
	// Objectives that differ by this share tie.
	tie = 1e-12
	// An error that rounding leaves gets a warning from doubtful on, and is a failure
	// from useless on.
	doubtful, useless = 1e-7, 1e-3
	// A gradient has cancelled when it is this share of its terms.
	cancelledShare = 1e-9
)

// A judge decides when an iteration has converged, or never will. It goes by the gap:
// the size of the Newton step, as the sketches estimate it. A sketch that misses part
// of A makes steps too long, so a poor sketch errs on the safe side.
type judge struct {
	*crew
	tol float64
	// origin is x = 0, and start is where the iteration began.
	origin, start point
	// drift is the least gap that the rounding of a run of steps has left.
	drift size
	// stalled says that rounding allows no more progress.
	stalled bool
}

func newJudge(c *crew, tol float64, origin, start point) judge {
	j := judge{crew: c, tol: max(tol, leastTol), origin: origin, start: start}
	j.resume()
	return j
}

func (j *judge) sizeOf(at point) size {
	return size{fit: math.Sqrt(max(0, at.fit)), coef: j.coefNorm(at.x)}
}

func (j *judge) small(gap size, at point) bool { return gap.over(j.sizeOf(at)) <= j.tol }

// settled is small, and for a kinked loss also that the gradient's terms have cancelled.
// Just past a kink, the way may be far longer than the Newton step shows.
func (j *judge) settled(gap size, at point) bool {
	for k := 0; j.Kinked && k < len(at.gradient); k++ {
		if math.Abs(at.gradient[k]) > cancelledShare*j.norms[k]*math.Sqrt(at.rows.squaredSlope) && j.norms[k] > 0 {
			return false
		}
	}
	return j.small(gap, at)
}

// resume forgets that the iteration has stalled.
func (j *judge) resume() { j.stalled, j.drift = false, size{math.Inf(1), math.Inf(1)} }

// relative returns an error's share of a point, or of the natural size if that is more.
func (j *judge) relative(gap size, at point) float64 {
	natural := j.naturalSize(at)
	if j.Quadratic {
		natural = j.naturalSize(j.origin)
	}
	return gap.over(j.sizeOf(at).atLeast(natural))
}

// magnitude returns that of the objective, to which its changes are compared.
func (j *judge) magnitude() float64 {
	if j.Quadratic {
		return max(j.origin.value, j.start.value)
	}
	return max(math.Abs(j.start.value), j.weight)
}

func (j *judge) diverged(at point) bool { return !at.usable() || at.value > divergence*j.magnitude() }

// rose reports whether a step raised the objective by far more than rounding can.
func (j *judge) rose(before, after point) bool {
	return after.value-before.value > math.Sqrt(tie)*max(j.magnitude(), math.Abs(before.value))
}

// lower returns the point of lower value, or the later if they tie to rounding.
func (j *judge) lower(earlier, later point) point {
	if later.value <= earlier.value+tie*j.magnitude() {
		return later
	}
	return earlier
}

// drifted widens the gap at a freshly computed point by its distance from the updated
// one, and reports whether the gap is largely rounding that the updates had missed. If
// two runs of steps end so, and the second halves neither part of the gap, the
// iteration has stalled.
func (j *judge) drifted(updated, fresh point, direction []float64, gap size) (size, bool) {
	slope := floats.Dot(fresh.gradient, direction)
	moved := j.coefNorm(floats.SubTo(make([]float64, len(fresh.x)), fresh.x, updated.x))
	if moved <= gap.coef && math.Abs(slope-floats.Dot(updated.gradient, direction)) <= math.Abs(slope)/4 {
		return gap, false
	}
	gap.coef = max(gap.coef, moved)
	j.stalled = j.drift.over(gap) <= 2
	j.drift = j.drift.atMost(gap)
	return gap, true
}

// blurred returns the gap, or the blur that rounding gives any gradient if that is more:
// a gap below the blur is luck. With no more to resolve, the iteration has stalled.
func (j *judge) blurred(gap, blur size) size {
	j.stalled = j.stalled || gap.over(blur) <= 1
	return gap.atLeast(blur)
}

// verdict says what an iteration is worth that ended with this gap.
func (j *judge) verdict(gap size, at point, rounds int) (warnings []string, err error) {
	if j.settled(gap, at) || j.stalled && j.small(gap, at) {
		return nil, nil
	}
	if !j.stalled && j.small(gap, at) {
		return nil, fmt.Errorf("%w at the limit of %d iterations: the steps are short, but the gradient has not cancelled; allow more, or use a smoother loss",
			fault.ErrNotConverged, rounds)
	}
	if !j.stalled {
		return nil, errTooFewRounds(rounds, gap.over(j.sizeOf(at)))
	}
	cause := "the columns are nearly dependent"
	if !j.Quadratic {
		cause += ", or the loss is not smooth, has no minimum or has wrong derivatives"
	}
	return roundingVerdict(j.relative(gap, at), j.tol, cause)
}

func errTooFewRounds(rounds int, relative float64) error {
	return fmt.Errorf("%w at the limit of %d iterations: the relative error is about %.0e; allow more, or enlarge the sketches if there are any",
		fault.ErrNotConverged, rounds, min(1, relative))
}

// roundingVerdict says what a solution is worth in which rounding leaves a relative error.
func roundingVerdict(relative, tol float64, cause string) (warnings []string, err error) {
	if relative <= max(doubtful, tol) {
		return nil, nil
	}
	limit := fmt.Sprintf("%s, and rounding holds the relative error at about %.0e", cause, min(1, relative))
	if relative <= useless {
		return []string{limit}, nil
	}
	return nil, fmt.Errorf("%w: %s; drop a column, or raise the penalty", fault.ErrNotConverged, limit)
}
