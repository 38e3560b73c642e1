package wide

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/twofold"
)

// An iterate is X, with the y and the excess's v that it was built from.
type iterate struct {
	x, y, v []float64
	// weighted is y times the roots: the exact sum of the combinations of rows that X has taken.
	weighted []twofold.Number
}

func (f *factor) newIterate() iterate {
	return iterate{make([]float64, len(f.Scale)), make([]float64, len(f.roots)), make([]float64, len(f.heavy)), make([]twofold.Number, len(f.roots))}
}

// solve fits a target in float64, and again in twice the precision if that leaves much error. More
// precision is of no use if Z is in doubt.
func (f *factor) solve(ctx context.Context, b []float64) (Solution, error) {
	s := Solution{Rank: min(len(f.Scale), f.null.rank()+f.penalised()), Condition: f.condition}
	centred, mean := f.centred(b)
	unfitted := f.target(centred)
	if f.null.rank() == 0 || floats.Norm(unfitted, 1) == 0 {
		s.X = make([]float64, len(f.Scale))
		return s, ctx.Err()
	}
	c := slices.Clone(unfitted)
	f.null.remove(c)
	floats.Sub(unfitted, c)

	at, last, err := f.refine(ctx, plainGoal{f.system, c})
	if err != nil {
		return s, err
	}
	hidden, err := f.plainError(ctx, at, c, unfitted)
	s.X, s.Error = at.x, last+hidden+f.excess.blindness
	if math.IsNaN(s.Error) {
		s.Error = math.Inf(1)
	}
	if err != nil || s.Error <= tolerableError || f.null.tilt != nil {
		return s, err
	}

	precise := preciseGoal{f.system, b, mean}
	at, last, err = f.refine(ctx, precise)
	if err != nil {
		return s, err
	}
	hidden, err = f.preciseError(ctx, at, precise)
	if left := last + hidden + f.excess.blindness; left < goodError {
		s.X, s.Error, s.Sensitivity = at.x, left, s.Error
	}
	return s, err
}

// refine advances from zero until the steps are only rounding. The last is then the error in the
// fit, and it returns that beside X.
func (f *factor) refine(ctx context.Context, g goal) (at iterate, last float64, err error) {
	const maxSteps, settled = 30, 1e-14
	at, step := f.newIterate(), make([]float64, len(f.Scale))
	longest := make([]float64, len(step))
	for steps := range maxSteps {
		if err := f.advance(ctx, at, g, step); err != nil {
			return at, 0, err
		}
		for j, v := range step {
			longest[j] = max(longest[j], math.Abs(v))
		}
		// The first answer can be all rounding, and the next ones then take it back.
		before := last
		last = f.relative(step, at.x)
		if !(last > settled) || steps > 2 && last >= before/2 {
			break
		}
	}
	return at, last + epsilon*f.relative(longest, at.x), nil
}

// advance moves an iterate toward a goal, and sets step to the change in X.
func (f *factor) advance(ctx context.Context, at iterate, g goal, step []float64) error {
	dy, err := g.residual(ctx, at.x)
	if err != nil {
		return err
	}
	floats.AddScaled(dy, -f.lambda, at.y)
	f.null.remove(dy)
	if err := f.r.SolveTransposed(ctx, dy); err != nil {
		return err
	}
	dv := f.excess.eliminate(dy, f.imbalance(at.weighted, at.v))
	if err := f.r.SolveUpper(ctx, dy); err != nil {
		return err
	}
	f.null.remove(dy)

	err = g.combine(ctx, step, dy)
	floats.Mul(step, f.capped)
	for k, j := range f.heavy {
		step[j] += dv[k]
	}
	floats.Mul(step, f.capped)
	floats.Add(at.x, step)
	floats.Add(at.y, dy)
	floats.Add(at.v, dv)
	for i, v := range f.weighted(dy) {
		at.weighted[i] = at.weighted[i].Add(twofold.Number{High: v}).Normal()
	}
	return err
}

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
