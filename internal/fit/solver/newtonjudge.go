package solver

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
)

const (
	// leastTol is the least relative error that is worth asking for.
	leastTol = 1e-15
	// An objective that has grown by this factor has diverged.
	divergence = 1e12
	// Objectives that differ by this share tie.
	tie = 1e-12
	// A gradient has cancelled when it is this share of its terms.
	cancelledShare = 1e-9
)

// A judge decides when an iteration has converged, or never will. It goes by the gap:
// the size of the Newton step, as the sketches estimate it. A sketch that misses part
// of A makes steps too long, so a poor sketch errs on the safe side.
type judge struct {
	*smooth.Objective
	tol float64
	// origin is the squared loss at x = 0, and start is where the iteration began.
	origin, start design.Point
	// drift is the least gap that the rounding of a run of steps has left.
	drift smooth.Size
	// stalled says that rounding allows no more progress.
	stalled bool
}

func newJudge(o *smooth.Objective, tol float64, origin, start design.Point) judge {
	j := judge{Objective: o, tol: max(tol, leastTol), origin: origin, start: start}
	j.resume()
	return j
}

func (j *judge) sizeOf(at design.Point) smooth.Size {
	return smooth.Size{Fit: math.Sqrt(max(0, at.Fit)), Coef: j.CoefNorm(at.X)}
}

func (j *judge) small(gap smooth.Size, at design.Point) bool { return gap.Over(j.sizeOf(at)) <= j.tol }

// settled is small, and for a kinked loss also that the gradient's terms have cancelled.
// Just past a kink, the way may be far longer than the Newton step shows.
func (j *judge) settled(gap smooth.Size, at design.Point) bool {
	for k := 0; j.Kinked && k < len(at.Gradient); k++ {
		if math.Abs(at.Gradient[k]) > cancelledShare*j.Norms[k]*math.Sqrt(at.SquaredSlope) && j.Norms[k] > 0 {
			return false
		}
	}
	return j.small(gap, at)
}

// resume forgets that the iteration has stalled.
func (j *judge) resume() {
	j.stalled, j.drift = false, smooth.Size{Fit: math.Inf(1), Coef: math.Inf(1)}
}

// relative returns an error's share of a point, or of the natural size if that is more.
func (j *judge) relative(gap smooth.Size, at design.Point) float64 {
	natural := j.NaturalSize(at)
	if j.Quadratic {
		natural = j.NaturalSize(j.origin)
	}
	return gap.Over(j.sizeOf(at).AtLeast(natural))
}

// magnitude returns that of the objective, to which its changes are compared.
func (j *judge) magnitude() float64 {
	if j.Quadratic {
		return max(j.origin.Value, j.start.Value)
	}
	return max(math.Abs(j.start.Value), j.Weight)
}

func (j *judge) diverged(at design.Point) bool {
	return !at.Usable() || at.Value > divergence*j.magnitude()
}

// rose reports whether a step raised the objective by far more than rounding can.
func (j *judge) rose(before, after design.Point) bool {
	return after.Value-before.Value > math.Sqrt(tie)*max(j.magnitude(), math.Abs(before.Value))
}

// lower returns the point of lower value, or the later if they tie to rounding.
func (j *judge) lower(earlier, later design.Point) design.Point {
	if later.Value <= earlier.Value+tie*j.magnitude() {
		return later
	}
	return earlier
}

// drifted widens the gap at a freshly computed point by its distance from the updated
// one, and reports whether the gap is largely rounding that the updates had missed. If
// two runs of steps end so, and the second halves neither part of the gap, the
// iteration has stalled.
func (j *judge) drifted(updated, fresh design.Point, direction []float64, gap smooth.Size) (smooth.Size, bool) {
	slope := floats.Dot(fresh.Gradient, direction)
	moved := j.CoefNorm(floats.SubTo(make([]float64, len(fresh.X)), fresh.X, updated.X))
	if moved <= gap.Coef && math.Abs(slope-floats.Dot(updated.Gradient, direction)) <= math.Abs(slope)/4 {
		return gap, false
	}
	gap.Coef = max(gap.Coef, moved)
	j.stalled = j.drift.Over(gap) <= 2
	j.drift = j.drift.AtMost(gap)
	return gap, true
}

// blurred returns the gap, or the blur that rounding gives any gradient if that is more:
// a gap below the blur is luck. With no more to resolve, the iteration has stalled.
func (j *judge) blurred(gap, blur smooth.Size) smooth.Size {
	j.stalled = j.stalled || gap.Over(blur) <= 1
	return gap.AtLeast(blur)
}

// verdict says what an iteration is worth that ended with this gap.
func (j *judge) verdict(gap smooth.Size, at design.Point, rounds int) (warnings []string, err error) {
	if j.settled(gap, at) || j.stalled && j.small(gap, at) {
		return nil, nil
	}
	if !j.stalled && j.small(gap, at) {
		return nil, fmt.Errorf("%w at the limit of %d iterations: the steps are short, but the gradient has not cancelled; allow more, or use a smoother loss",
			fault.ErrNotConverged, rounds)
	}
	if !j.stalled {
		return nil, TooFewRounds(rounds, gap.Over(j.sizeOf(at)))
	}
	cause := NearlyDependent
	if !j.Quadratic {
		cause += ", or the loss is not smooth, has no minimum or has wrong derivatives"
	}
	return RoundingVerdict(j.relative(gap, at), j.tol, cause)
}
