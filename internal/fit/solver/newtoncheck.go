package solver

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/fit/leastnorm"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
)

// A finding is what a check shows of the current point.
type finding struct {
	gap, blur smooth.Size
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
	o := r.o
	starved := r.sketches != nil && (o.Shard || slices.Min(r.sketches.Sizes) < o.Cols)
	affordable := min(float64(o.Rows), float64(o.Workers)*float64(o.Cols))*float64(o.Cols) <= maxExactElements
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
	trusted, err := r.h.Trusted(ctx, updated.Gradient, r.exact)
	if err != nil {
		return found, err
	}
	found.rank = trusted.Quality().Rank
	ofA := trusted
	if !r.o.Quadratic && found.rank < r.o.Cols {
		ofA, err = r.h.Even(ctx, r.at.Gradient, r.exact)
		if err != nil {
			return found, err
		}
	}
	r.rank, r.dependence = ofA.Quality().Rank, leastnorm.Of(ofA)
	x, err := ofA.LeastNorm(ctx, updated.X)
	if err != nil {
		return found, err
	}

	// Only the squared loss updates its gradient. Any other's is fresh, unless x has moved.
	fresh := updated
	if r.o.Quadratic || !slices.Equal(x, updated.X) {
		fresh, err = r.o.Evaluate(ctx, x)
		if err != nil {
			return found, err
		}
	}
	r.at, r.best, r.checked = fresh, r.judge.lower(r.best, fresh), r.judge.lower(r.checked, fresh)
	direction, err := trusted.Direction(ctx, fresh.Gradient)
	if err != nil {
		return found, err
	}
	gap, drifted := r.judge.drifted(updated, fresh, direction, r.gap(direction))
	if drifted && r.o.Quadratic {
		r.search.restart()
		r.best = r.checked
	}
	r.judge.stalled = r.judge.stalled || r.search.stalled && !drifted
	found.blur, err = trusted.Blur(ctx, fresh, func(s smooth.Size) bool { return r.judge.small(s, fresh) })
	found.gap = r.judge.blurred(gap, found.blur)
	if err != nil || !r.o.MaySeparate() {
		return found, err
	}
	// On the way to a minimum at infinity every Newton step adds about 1 to some margins, however
	// little that is beside the other coefficients.
	step, err := trusted.Direction(ctx, trusted.Noise(fresh, 0))
	if err == nil {
		found.moving, err = r.o.Moves(ctx, fresh.X, floats.AddTo(step, step, direction), 1)
	}
	return found, err
}

// flatness returns ErrFlat if the loss, and not A, is why the end of a run is ill determined.
func (r *newtonRun) flatness(ctx context.Context, found finding) error {
	const ratio = 1e6
	tolerable := smooth.Doubtful
	if r.o.Lambda > 0 { // there is a minimum, and the verdict will say how well it was found
		tolerable = smooth.Useless
	}
	switch {
	case found.rank < r.rank || found.moving && r.judge.stalled:
		return ErrFlat
	case r.o.Quadratic || r.judge.relative(found.blur, r.at) <= tolerable:
		return nil
	}
	even, err := r.h.Even(ctx, r.at.Gradient, r.exact)
	if err != nil {
		return err
	}
	blur, err := even.Blur(ctx, r.at, nil)
	if err == nil && found.blur.Coef*r.o.MeanCurvature(r.at) > ratio*blur.Coef {
		return ErrFlat
	}
	return err
}

// doubtful reports whether the objective's frame may be why a run ended where it did. That frame suits
// all the rows, and the minimum depends on those that have curvature there.
func (r *newtonRun) doubtful(ctx context.Context) (bool, error) {
	// Margins whose terms are this large have lost digits, as has a column that keeps this share of its norm.
	const farthest, faintest = 1e7, 1e-4
	o := r.o
	if r.judge.relative(r.lastGap, r.at) > max(r.judge.tol, smooth.Doubtful/10) || !o.Kinked && o.CoefNorm(r.at.X) > farthest*math.Sqrt(o.Weight) {
		return true, nil
	}
	if r.rank == o.Cols && !o.Kinked {
		return false, nil
	}
	// A row that is far out in several columns makes them look dependent, and damping hides that a
	// kinked loss is straight on all of a column's rows.
	m, _, err := o.Moments(ctx, o.Request(r.at.X))
	for j, norm := range o.Norms[:o.Cols] {
		variation := m.Squares[j]
		if o.Intercept {
			variation -= m.Sums[j] * m.Sums[j] / r.at.Curvature
		}
		if variation < faintest*faintest*o.MeanCurvature(r.at)*norm*norm {
			return true, err
		}
	}
	return false, err
}
