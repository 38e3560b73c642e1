package wide

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/kernel/cholesky"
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
	cholesky.SolveTransposed(f.r, dy)
	dv := f.excess.eliminate(dy, f.imbalance(at.weighted, at.v))
	cholesky.SolveUpper(f.r, dy)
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
