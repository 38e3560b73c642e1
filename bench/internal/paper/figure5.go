package paper

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
)

// A ShardedBarrier is the problem of Figure 5. It keeps the paper's width, but has a
// fiftieth of its rows, so as to fit in memory.
type ShardedBarrier struct {
	Problem sketchopt.ProjectProblem
	a       *mat.Dense
	workers int
	weight  float64
}

// NewShardedBarrier draws the problem, which is the same in every run.
func NewShardedBarrier(c Config) ShardedBarrier {
	const (
		q, bound = 8, 10.0
		// The paper gives no scale. Rows of A have about unit length, so each aᵢ·c has this
		// deviation, and c breaks about one constraint in 400. With many more, a line
		// search jams against the constraints, as only one shard knows of each.
		deviation = bound / 3
	)
	shrink, data := c.divisor(25), newSource(5)
	m, d := 500/shrink, 30_000/shrink
	a := data.matrix(q*m, d, 1/math.Sqrt(float64(d)))
	return ShardedBarrier{Problem: sketchopt.ProjectProblem{C: data.normals(d, deviation), Bound: bound}, a: a, workers: q, weight: 1}
}

// Rows returns the constraints, with targets of zero.
func (b ShardedBarrier) Rows() linalg.RowBlock {
	n, _ := b.a.Dims()
	return linalg.RowBlock{Features: b.a, Targets: make([]float64, n)}
}

// Options returns those of the curve that has a safeguard.
func (b ShardedBarrier) Options(safeguard averaging.Safeguard) sketchopt.Options {
	const rounds = 30
	opts := toTolerance(sketchopt.Newton{Sketch: kernels.Identity{}, Safeguard: safeguard, BarrierWeight: b.weight}, b.workers, rounds)
	opts.Shard = true
	return opts
}

// figure5 times a barrier whose rows are in shards.
func figure5(ctx context.Context, c Config) (*Figure, error) {
	b := NewShardedBarrier(c)
	known, err := newBarrier(ctx, b.a, b.Problem.C, b.Problem.Bound, b.weight)
	if err != nil {
		return nil, err
	}
	n, d := b.a.Dims()
	f := timedFigure("A log barrier on shards of rows, with no further sketch",
		fmt.Sprintf("n = %d, d = %d, q = %d, m = %d, weight %g, bound %g; c breaks %d constraints",
			n, d, b.workers, n/b.workers, b.weight, b.Problem.Bound, known.violated()))
	problem, release, err := c.place(ctx, f, known, b.Problem, b.Rows())
	if err != nil {
		return nil, err
	}
	defer release()
	for hue, safeguard := range []named[averaging.Safeguard]{
		{"line search", averaging.LineSearch}, {"conjugate gradients", averaging.ConjugateGradient},
	} {
		t, err := follow(ctx, problem, b.Options(safeguard.value))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", safeguard.name, err)
		}
		f.addTimed(safeguard.name, t, style{hue: hue})
	}
	f.notef("An iteration of conjugate gradients has inner steps too, so compare the seconds.")
	return f, nil
}
