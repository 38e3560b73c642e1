package wide

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/pass"
)

// hiddenError estimates what escapes refinement: the rounding of Mᵀy along M's null space, that
// of a residual which has come out as zero, and the doubt about Z. It makes random errors of
// those sizes, and sees what a step leaves of them. The target is c, plus what is unfitted.
func (f *factor) hiddenError(ctx context.Context, at iterate, c, unfitted []float64) (float64, error) {
	n, d := len(at.y), len(at.x)
	random, rounding := noise(n+d), epsilon*(2+math.Sqrt(float64(n)))
	// A sum's rounding goes as the root of its terms' squares, as does a sum with random signs.
	columnTerms, rowTerms, spare := pass.NewMoments(d), make([]float64, n), make([]float64, d)
	if err := columnTerms.Add(ctx, f.Threads, f.a.Weighted(f.weighted(at.y))); err != nil {
		return 0, err
	}
	if err := pass.Mul(ctx, f.Threads, rowTerms, f.a, floats.MulTo(spare, at.x, random[n:])); err != nil {
		return 0, err
	}
	probe, target := f.newIterate(), f.null.doubt(unfitted)
	for j, v := range random[n:] {
		probe.x[j] = v * rounding * norm(columnTerms, j) * f.capped[j] * f.capped[j]
	}
	for i, v := range random[:n] {
		target[i] += v * epsilon * (math.Abs(c[i]) + math.Abs(unfitted[i]) + math.Abs(f.roots[i]*rowTerms[i]))
	}
	err := f.advance(ctx, probe, target, spare)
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
