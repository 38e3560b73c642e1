package solve

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/fault"
)

const (
	// roundingFloor is the least relative error that is worth asking for.
	roundingFloor = 1e-15
	// An objective that has grown by this factor has diverged.
	divergence = 1e12
	// Coefficients that rounding leaves less certain than this get a warning.
	doubtful = 1e-7
)

// A gap estimates how far a point is from the solution. A sketch that misses part of
// A makes directions too long, so a poor sketch errs on the safe side.
type gap struct {
	// fit is the H-norm of the Newton step, and fitSize that of the point.
	fit, fitSize float64
	// coef and coefSize are their norms as coefficients.
	coef, coefSize float64
}

func (g gap) relative() float64 { return max(g.fit/g.fitSize, g.coef/g.coefSize) }

// A judge decides when an iteration has converged, or never will.
type judge struct {
	tol    float64
	origin point
	// noise is the least that rounding has left of either gap, and stalled says that
	// another run of steps halved neither.
	noise   gap
	stalled bool
}

func newJudge(tol float64, origin point) judge {
	return judge{tol: max(tol, roundingFloor), origin: origin, noise: gap{fit: math.Inf(1), coef: math.Inf(1)}}
}

// measure returns the gap at a point, from the direction there. If the search has
// found such directions too short, by the factor stretch, it allows for that.
func (j *judge) measure(at point, direction []float64, stretch float64) gap {
	stretch, d := max(1, stretch), len(direction)-1
	return gap{
		fit: math.Sqrt(stretch * math.Abs(floats.Dot(at.gradient, direction))),
		// H·x is the change in the gradient since x = 0.
		fitSize:  math.Sqrt(max(0, floats.Dot(at.x, at.gradient)-floats.Dot(at.x, j.origin.gradient))),
		coef:     stretch * floats.Norm(direction[:d], 2),
		coefSize: floats.Norm(at.x[:d], 2),
	}
}

func (j *judge) targetSize() float64 { return math.Sqrt(2 * j.origin.value) }

// small asks for the coefficients as well as the fit: on ill-conditioned data the fit
// settles long before they do.
func (j *judge) small(g gap) bool {
	return g.relative() <= j.tol || j.zero(g)
}

// zero reports whether the solution is zero to rounding, and has no relative error.
func (j *judge) zero(g gap) bool { return max(g.fit, g.fitSize) <= roundingFloor*j.targetSize() }

func (j *judge) diverged(at point) bool { return !(at.value <= divergence*j.origin.value) }

// drifted reports whether the gap at a freshly computed point is mostly the rounding
// that the updated point had missed, and notes whether that has stopped shrinking.
func (j *judge) drifted(updated, fresh point, direction []float64, g gap) bool {
	slope := floats.Dot(fresh.gradient, direction)
	if math.Abs(slope-floats.Dot(updated.gradient, direction)) < math.Abs(slope)/4 {
		return false
	}
	j.stalled = g.fit >= j.noise.fit/2 && g.coef >= j.noise.coef/2
	j.noise = gap{fit: min(g.fit, j.noise.fit), coef: min(g.coef, j.noise.coef)}
	return true
}

// verdict says what an iteration is worth that ended with this gap.
func (j *judge) verdict(g gap, rounds int) (warnings []string, err error) {
	const cause = "the columns are nearly dependent"
	switch {
	case j.small(g):
		return nil, nil
	case !j.stalled:
		return nil, fmt.Errorf("%w at the limit of %d iterations: the relative error is about %.0e; allow more, or use a larger sketch",
			fault.ErrNotConverged, rounds, min(1, g.relative()))
	case !(g.fit <= j.tol*j.targetSize()):
		return nil, fmt.Errorf("%w: rounding holds the relative error at about %.0e, because %s; raise the tolerance, drop a column or add a penalty",
			fault.ErrNotConverged, min(1, g.relative()), cause)
	case g.coef > max(doubtful, j.tol)*g.coefSize:
		warnings = append(warnings, fmt.Sprintf("rounding leaves the coefficients a relative error of about %.0e: %s, or explain almost nothing", min(1, g.coef/g.coefSize), cause))
	}
	return warnings, nil
}
