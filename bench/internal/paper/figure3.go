package paper

import (
	"context"
	"fmt"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/kernels"
)

// figure3 times the iterative Hessian sketch. The paper's text gives no q.
func figure3(ctx context.Context, c Config) (*Figure, error) {
	const rounds = 30
	shrink := c.divisor(25)
	n, d, m, sample := 250_000/shrink, 500/shrink, 6000/shrink, 20_000/shrink
	problem, err := newLeastSquares(newSource(3), n, d)
	if err != nil {
		return nil, err
	}
	f := timedFigure("The distributed iterative Hessian sketch, on least squares",
		fmt.Sprintf("n = %d, d = %d, m = %d, unbiased step; the hybrid samples %d rows, then takes their SJLT", n, d, m, sample))
	if err := c.place(ctx, f, &problem); err != nil {
		return nil, err
	}
	for i, sketch := range []named[kernels.Sketch]{{"uniform", kernels.Uniform{}}, {"hybrid", kernels.Hybrid{Sample: sample}}} {
		method := sketchopt.IHS{Sketch: sketch.value, SketchSizes: []int{m}, Safeguard: averaging.NoSafeguard, Step: averaging.UnbiasedStep}
		for hue, q := range []int{2, 8, 24} {
			name := fmt.Sprintf("%s, q = %d", sketch.name, q)
			t, err := follow(ctx, problem, toTolerance(method, q, rounds))
			if err != nil {
				return nil, fmt.Errorf("%s: %w", name, err)
			}
			f.addTimed(name, t, style{hue: hue, dashed: i > 0})
		}
	}
	return f, nil
}
