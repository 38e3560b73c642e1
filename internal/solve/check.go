package solve

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/dist/wire"
)

// A finding is what a check shows of the current point.
type finding struct {
	gap, blur size
	// rank is the Hessian's, which the loss can make less than A's.
	rank int
	// moving says that the Newton step, or its rounding, still changes some row's margin by much.
	// It is found only for a loss that may have no minimum.
	moving bool
}

// maxExactElements bounds the exact factor that a check may fall back on.
const maxExactElements = 1 << 23

// check measures the gap again. Workers with fewer rows than columns can overstate it
// without limit, so it asks the exact Hessian before it blames rounding.
func (r *newtonRun) check(ctx context.Context) (finding, error) {
	found, err := r.measure(ctx)
	c := r.crew
	starved := r.Hessian == Sketched && (c.Shard || slices.Min(r.Sizes) < c.Cols)
	affordable := min(float64(c.Rows), float64(c.Workers)*float64(c.Cols))*float64(c.Cols) <= maxExactElements
	if err != nil || r.exact || !r.judge.stalled || r.judge.small(found.gap, r.at) || !starved || !affordable {
		return found, err
	}
	r.exact = true
	r.judge.resume()
	return r.measure(ctx)
}

// measure computes the gradient afresh, and asks this round's sketches for its direction.
// If rounding has built up, the search starts over from here, which is iterative refinement.
func (r *newtonRun) measure(ctx context.Context) (found finding, err error) {
	updated := r.at
	trusted, err := r.draw.trusted(ctx, updated.gradient, r.exact)
	if err != nil {
		return found, err
	}
	found.rank = trusted.last.rank
	ofA := trusted
	if !r.crew.Quadratic && found.rank < r.crew.Cols {
		ofA, err = r.evenDraw(ctx)
		if err != nil {
			return found, err
		}
	}
	r.rank = ofA.last.rank
	x, err := ofA.leastNorm(ctx, updated.x)
	if err != nil {
		return found, err
	}

	// Only the squared loss updates its gradient. Any other's is fresh, unless x has moved.
	fresh := updated
	if r.crew.Quadratic || !slices.Equal(x, updated.x) {
		fresh, err = r.crew.evaluate(ctx, x)
		if err != nil {
			return found, err
		}
	}
	r.at, r.best, r.checked = fresh, r.judge.lower(r.best, fresh), r.judge.lower(r.checked, fresh)
	direction, err := trusted.direction(ctx, fresh.gradient)
	if err != nil {
		return found, err
	}
	gap, drifted := r.judge.drifted(updated, fresh, direction, r.gap(direction))
	if drifted && r.crew.Quadratic {
		r.search.restart()
		r.best = r.checked
	}
	r.judge.stalled = r.judge.stalled || r.search.stalled && !drifted
	found.blur, err = trusted.blur(ctx, fresh, func(s size) bool { return r.judge.small(s, fresh) })
	found.gap = r.judge.blurred(gap, found.blur)
	if err == nil && r.crew.NoMinimumBelow != 0 {
		found.moving, err = trusted.moves(ctx, fresh, direction)
	}
	return found, err
}

// moves finds if a direction is moving. On the way to a minimum at infinity every Newton step
// adds about 1 to some margins, however little that is beside the other coefficients.
func (w *draw) moves(ctx context.Context, at point, direction []float64) (bool, error) {
	step, err := w.direction(ctx, w.noise(at, 0))
	if err != nil {
		return false, err
	}
	floats.Add(step, direction)
	total, err := w.total(ctx, wire.Request{Op: wire.Movement, Shift: w.shift, Scale: w.scale, X: step, At: at.x})
	return total.Weight > 0, err
}

// evenDraw returns a trusted draw in which every row has the same curvature.
func (r *newtonRun) evenDraw(ctx context.Context) (*draw, error) {
	if r.Hessian != Sketched {
		return r.crew.exactDraw(ctx)
	}
	even := r.crew.newDraw(r.Sketches, r.Seed, r.round, point{})
	even.request.Plain = true
	if _, err := even.direction(ctx, r.at.gradient); err != nil {
		return nil, err
	}
	return even.trusted(ctx, r.at.gradient, r.exact)
}

// flatness returns ErrFlat if the loss, and not A, is why the end of a run is ill determined.
func (r *newtonRun) flatness(ctx context.Context, found finding) error {
	const ratio = 1e6
	tolerable := doubtful
	if r.crew.Lambda > 0 { // there is a minimum, and the verdict will say how well it was found
		tolerable = useless
	}
	switch {
	case found.rank < r.rank || found.moving && r.judge.stalled:
		return ErrFlat
	case r.crew.Quadratic || r.judge.relative(found.blur, r.at) <= tolerable:
		return nil
	}
	even, err := r.evenDraw(ctx)
	if err != nil {
		return err
	}
	blur, err := even.blur(ctx, r.at, func(size) bool { return true })
	if err == nil && found.blur.coef*r.crew.meanCurvature(r.at) > ratio*blur.coef {
		return ErrFlat
	}
	return err
}

// doubtful reports whether the crew's frame may be why a run ended where it did. That frame suits
// all the rows, and the minimum depends on those that have curvature there.
func (r *newtonRun) doubtful(ctx context.Context) (bool, error) {
	// Margins whose terms are this large have lost digits, as has a column that keeps this share of its norm.
	const farthest, faintest = 1e7, 1e-4
	c := r.crew
	if r.judge.relative(r.lastGap, r.at) > max(r.judge.tol, doubtful/10) || !c.Kinked && c.coefNorm(r.at.x) > farthest*math.Sqrt(c.weight) {
		return true, nil
	}
	if r.rank == c.Cols && !c.Kinked {
		return false, nil
	}
	// A row that is far out in several columns makes them look dependent, and damping hides that a
	// kinked loss is straight on all of a column's rows.
	m, _, err := c.momentsOf(ctx, wire.Request{Shift: c.shift, Scale: c.scale, At: r.at.x})
	for j, norm := range c.norms[:c.Cols] {
		variation := m.Squares[j]
		if c.Intercept {
			variation -= m.Sums[j] * m.Sums[j] / r.at.rows.curvature
		}
		if variation < faintest*faintest*c.meanCurvature(r.at)*norm*norm {
			return true, err
		}
	}
	return false, err
}
