package paper

import (
	"context"
	"fmt"
	"math"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/kernels"
)

// shards is the q of Figure 5.
const shards = 8

// ShardedBarrier draws the problem of Figure 5, which is the same in every run. It keeps the
// paper's width, but has a fiftieth of its rows, so as to fit in memory.
func ShardedBarrier(c Config) Barrier {
	const (
		bound = 10.0
		// The paper gives no scale. Rows of A have about unit length, so each aᵢ·c has this
		// deviation, and c breaks about one constraint in 400. With many more, a line
		// search jams against the constraints, as only one shard knows of each.
		deviation = bound / 3
	)
	shrink, data := c.divisor(25), newSource(5)
	m, d := 500/shrink, 30_000/shrink
	a := data.matrix(shards*m, d, 1/math.Sqrt(float64(d)))
	return Barrier{ProjectProblem: sketchopt.ProjectProblem{C: data.normals(d, deviation), Bound: bound}, a: a, weight: 1}
}

// OnShards returns the options of the curve of Figure 5 that has a safeguard.
func (p Barrier) OnShards(safeguard averaging.Safeguard) sketchopt.Options {
	const rounds = 30
	opts := toTolerance(sketchopt.Newton{Sketch: kernels.Identity{}, Safeguard: safeguard, BarrierWeight: p.weight}, shards, rounds)
	opts.Shard = true
	return opts
}

// figure5 times a barrier whose rows are in shards.
func figure5(ctx context.Context, c Config) (*Figure, error) {
	b := ShardedBarrier(c)
	problem, err := b.solved(ctx)
	if err != nil {
		return nil, err
	}
	n, d := b.a.Dims()
	f := timedFigure("A log barrier on shards of rows, with no further sketch",
		fmt.Sprintf("n = %d, d = %d, q = %d, m = %d, weight %g, bound %g; c breaks %d constraints",
			n, d, shards, n/shards, b.weight, b.Bound, b.violated()))
	if err := c.place(ctx, f, &problem); err != nil {
		return nil, err
	}
	for hue, safeguard := range []named[averaging.Safeguard]{
		{"line search", averaging.LineSearch}, {"conjugate gradients", averaging.ConjugateGradient},
	} {
		t, err := follow(ctx, problem, b.OnShards(safeguard.value))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", safeguard.name, err)
		}
		f.addTimed(safeguard.name, t, style{hue: hue})
	}
	f.notef("An iteration of conjugate gradients has inner steps too, so compare the seconds.")
	return f, nil
}
