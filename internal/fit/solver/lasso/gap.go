package lasso

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
)

// An iterate is a point of the Lasso, with what a pass has shown of it. Its vectors end with
// the intercept's number.
type iterate struct {
	x, gradient []float64
	// residual is the norm of r = Ax + c − b.
	residual       float64
	objective, gap float64
}

// evaluate takes a pass. Its gap is that of the residual as the dual point.
func (f *fit) evaluate(ctx context.Context, x []float64) (iterate, error) {
	loss, err := f.loss.Evaluate(ctx, x, false)
	if err != nil {
		return iterate{}, err
	}
	at := iterate{x: x, gradient: loss.Gradient, residual: math.Sqrt(2 * loss.Value), objective: loss.Value}
	for j, bound := range f.bounds {
		at.objective += bound * math.Abs(x[j])
	}
	at.gap = f.gap(at, at.gradient, 0)
	return at, nil
}

// tighten takes a pass to try r + Aδ as the dual point, for the model's step δ. Where λ is tiny,
// the mere rounding of x puts r itself out of bounds.
func (f *fit) tighten(ctx context.Context, at *iterate, step []float64) error {
	change, err := f.loss.HessianTimes(ctx, step, nil, 0)
	if err != nil {
		return err
	}
	distance := math.Sqrt(math.Abs(floats.Dot(step, change)))
	floats.Add(change, at.gradient)
	if gap := f.gap(*at, change, distance); gap < at.gap {
		at.gap = gap
	}
	return nil
}

// gap returns the duality gap of a θ at some distance from r, given Aᵀθ. It centres θ if there is
// an intercept, and shrinks it into its bounds. No term is negative, so none can cancel.
func (f *fit) gap(at iterate, slopes []float64, distance float64) float64 {
	drift := f.drift(slopes)
	// For a column of unit norm, rounding excuses so much of its slope, less what centring may add.
	blur, shrink := rounding*at.residual-drift, 1.0
	for j, bound := range f.bounds {
		if over := math.Abs(slopes[j]) - blur*f.norms[j]; over > bound && f.norms[j] > 0 {
			shrink = min(shrink, bound/over)
		}
	}
	gap := halfSquare((1-shrink)*at.residual + shrink*(distance+drift))
	for j, bound := range f.bounds {
		gap += max(0, (bound-shrink*blur*f.norms[j])*math.Abs(at.x[j])+shrink*slopes[j]*at.x[j])
	}
	return gap
}

// drift returns how far centring moves θ, given Aᵀθ.
func (f *fit) drift(slopes []float64) float64 {
	if d := len(f.bounds); f.norms[d] > 0 {
		return math.Abs(slopes[d]) / f.norms[d]
	}
	return 0
}

// certified reports whether the gap is within the tolerance, or the rounding of an exact fit.
func (f *fit) certified(at iterate) bool {
	return at.gap <= f.control.Tol*at.objective+halfSquare(f.residualNoise(at))
}

// residualNoise returns how far rounding can move r, for a target whose norm is about 1.
func (f *fit) residualNoise(at iterate) float64 { return rounding * (1 + length(at.x, f.norms)) }

// length returns the norm of x in the units of columns of unit norm.
func length(x, norms []float64) float64 {
	var sum float64
	for j, v := range x {
		v *= norms[j]
		sum += v * v
	}
	return math.Sqrt(sum)
}

// errLimit says that the rounds ran out at a relative duality gap.
func errLimit(rounds int, gap float64) error {
	return fmt.Errorf("%w at the limit of %d iterations: the relative duality gap is %.0e; allow more", fault.ErrNotConverged, rounds, gap)
}

// A gapError says that the barrier stopped with a relative duality gap over the tolerance.
type gapError struct {
	gap           float64
	rounds, limit int
}

func (*gapError) Unwrap() error { return fault.ErrNotConverged }

func (e *gapError) Error() string {
	gap := min(1, e.gap)
	if e.rounds >= e.limit {
		return errLimit(e.rounds, gap).Error() + ", or use a larger sketch"
	}
	return fmt.Sprintf("%v: rounding or poor directions hold the relative duality gap at %.0e; raise the tolerance, rescale the columns, or use larger sketches if there are any", e.Unwrap(), gap)
}
