package wide

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/cholesky"
	"github.com/sketchopt/sketchopt/internal/pass"
)

// An iterate is X, with the y and the excess's v that it was built from.
type iterate struct{ x, y, v []float64 }

func (f *factor) newIterate() iterate {
	return iterate{make([]float64, len(f.Scale)), make([]float64, len(f.roots)), make([]float64, len(f.heavy))}
}

// solve refines X until its steps are only rounding. The last is then the error in the fit.
func (f *factor) solve(ctx context.Context, b []float64) (Solution, error) {
	const maxSteps, settled = 30, 1e-14
	at := f.newIterate()
	s := Solution{X: at.x, Rank: min(len(at.x), f.null.rank()+f.penalised()), Condition: f.condition}
	unfitted := f.target(b)
	if f.null.rank() == 0 || floats.Norm(unfitted, 1) == 0 {
		return s, ctx.Err()
	}
	c := slices.Clone(unfitted)
	f.null.remove(c)
	floats.Sub(unfitted, c)

	step := make([]float64, len(at.x))
	for steps := range maxSteps {
		if err := f.advance(ctx, at, c, step); err != nil {
			return s, err
		}
		// The first answer can be all rounding, and the next ones then take it back.
		before := s.Error
		if s.Error = f.relative(step, at.x); !(s.Error > settled) || steps > 2 && s.Error >= before/2 {
			break
		}
	}
	hidden, err := f.hiddenError(ctx, at, c, unfitted)
	if s.Error += hidden + f.excess.blindness; math.IsNaN(s.Error) {
		s.Error = math.Inf(1)
	}
	return s, err
}

// advance moves an iterate toward the solution for c, and sets step to the change in X.
func (f *factor) advance(ctx context.Context, at iterate, c, step []float64) error {
	dy := make([]float64, len(c))
	if err := pass.Mul(ctx, f.Threads, dy, f.a, at.x); err != nil {
		return err
	}
	for i, fitted := range dy {
		dy[i] = c[i] - f.roots[i]*fitted - f.lambda*at.y[i]
	}
	f.null.remove(dy)
	cholesky.SolveTransposed(f.r, dy)
	dv := f.excess.eliminate(dy, f.imbalance(at.y, at.v))
	cholesky.SolveUpper(f.r, dy)
	f.null.remove(dy)

	clear(step)
	err := pass.AddTransposed(ctx, f.Threads, step, f.a, f.weighted(dy))
	floats.Mul(step, f.capped)
	for k, j := range f.heavy {
		step[j] += dv[k]
	}
	floats.Mul(step, f.capped)
	floats.Add(at.x, step)
	floats.Add(at.y, dy)
	floats.Add(at.v, dv)
	return err
}
