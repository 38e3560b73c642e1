package wide

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/kernel/pass"
)

// plainError estimates what escapes refinement in float64, where the residual may have come out as
// zero by rounding, and Z may be in doubt. The target is c, plus what is unfitted.
func (f *factor) plainError(ctx context.Context, at iterate, c, unfitted []float64) (float64, error) {
	n, d := len(at.y), len(at.x)
	// A sum's rounding goes as the root of its terms' squares, as does a sum with random signs.
	random, rowTerms := noise(n+d), make([]float64, n)
	if err := pass.Mul(ctx, f.Threads, rowTerms, f.a, floats.MulTo(make([]float64, d), at.x, random[n:])); err != nil {
		return 0, err
	}
	target := f.null.doubt(unfitted)
	for i, v := range random[:n] {
		target[i] += v * epsilon * (math.Abs(c[i]) + math.Abs(unfitted[i]) + math.Abs(f.roots[i]*rowTerms[i]))
	}
	return f.hiddenError(ctx, at, target, epsilon)
}

// preciseError estimates what escapes refinement in twice the precision, where the residual that a
// penalty or repeated rows leave is still rounded.
func (f *factor) preciseError(ctx context.Context, at iterate, g preciseGoal) (float64, error) {
	r, err := g.unmerged(ctx, at.x)
	if err != nil {
		return 0, err
	}
	for i, v := range noise(len(r)) {
		r[i] *= v * epsilon
	}
	return f.hiddenError(ctx, at, f.target(r), epsilon*epsilon)
}

// hiddenError returns what a step leaves of an error in the target, and of a random one as large as
// the rounding of Mᵀy at some precision. That stays where it is along M's null space.
func (f *factor) hiddenError(ctx context.Context, at iterate, target []float64, precision float64) (float64, error) {
	n, d := len(at.y), len(at.x)
	columnTerms := pass.NewMoments(d)
	if err := columnTerms.Add(ctx, f.Threads, f.a.Weighted(f.weighted(at.y))); err != nil {
		return 0, err
	}
	probe, rounding := f.newIterate(), precision*(2+math.Sqrt(float64(n)))
	for j, v := range noise(n + d)[n:] {
		probe.x[j] = v * rounding * norm(columnTerms, j) * f.capped[j] * f.capped[j]
	}
	err := f.advance(ctx, probe, plainGoal{f.system, target}, make([]float64, d))
	return f.relative(probe.x, at.x), err
}

// relative returns the size of a change beside x, in A's units or the caller's, whichever
// is the greater. It overwrites the change.
func (f *factor) relative(change, x []float64) float64 {
	own := floats.Norm(change, 2)
	if own == 0 {
		return 0
	}
	floats.Mul(change, f.Scale)
	callers := floats.Norm(change, 2)
	if callers > 0 {
		callers /= floats.Norm(floats.MulTo(change, x, f.Scale), 2)
	}
	return max(own/floats.Norm(x, 2), callers)
}
