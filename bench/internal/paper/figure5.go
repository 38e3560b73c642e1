package paper

import (
	"context"
	"fmt"
	"math"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/kernels"
)

// figure5 times a barrier whose rows are in shards. It keeps the paper's width, but has a
// fiftieth of its rows, so as to fit in memory.
func figure5(ctx context.Context, c Config) (*Figure, error) {
	const (
		q, rounds     = 8, 30
		bound, weight = 10.0, 1.0
		// The paper gives no scale. Rows of A have about unit length, so each aᵢ·c has this
		// deviation, and c breaks about one constraint in 400. With many more, a line
		// search jams against the constraints, as only one shard knows of each.
		deviation = bound / 3
	)
	shrink, data := c.divisor(25), newSource(5)
	m, d := 500/shrink, 30_000/shrink
	n := q * m
	problem, err := newBarrier(ctx, data.matrix(n, d, 1/math.Sqrt(float64(d))), data.normals(d, deviation), bound, weight)
	if err != nil {
		return nil, err
	}
	f := timedFigure("A log barrier on shards of rows, with no further sketch",
		fmt.Sprintf("n = %d, d = %d, q = %d, m = %d, weight %g, bound %g; c breaks %d constraints", n, d, q, m, weight, bound, problem.violated()))
	for hue, safeguard := range []named[averaging.Safeguard]{
		{"line search", averaging.LineSearch}, {"conjugate gradients", averaging.ConjugateGradient},
	} {
		opts := toTolerance(sketchopt.Newton{Sketch: kernels.Identity{}, Safeguard: safeguard.value, BarrierWeight: weight}, q, rounds)
		opts.Shard = true
		t, err := follow(ctx, problem, opts)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", safeguard.name, err)
		}
		f.addTimed(safeguard.name, t, style{hue: hue})
	}
	f.notef("An iteration of conjugate gradients has inner steps too, so compare the seconds.")
	return f, nil
}
