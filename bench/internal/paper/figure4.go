package paper

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/sjlt"
)

// figure4 compares sketches and corrections on a barrier. The paper gives neither the
// data's scale nor a step rule. Corrections differ by little, so the table has more seeds
// than the one that is drawn.
func figure4(ctx context.Context, c Config) (*Figure, error) {
	const (
		q, nonzeros, rounds = 10, 10, 150
		bound, weight       = 0.01, 1000.0
	)
	shrink, data := c.divisor(5), newSource(4)
	n, d, m, sample := 500/shrink, 200/shrink, 50/shrink, 400/shrink
	seeds := uint64(max(1, 3/shrink))
	a := data.matrix(n, d, 1/math.Sqrt(float64(n)))
	problem, err := Barrier{sketchopt.ProjectProblem{C: data.normals(d, 0.1), Bound: bound}, a, weight}.solved(ctx)
	if err != nil {
		return nil, err
	}
	f := &Figure{
		Title: "Sketches and bias corrections on a log barrier, with a line search",
		setting: fmt.Sprintf("n = %d, d = %d, m = %d, q = %d, weight %g, bound %g, s = %d; the hybrid samples %d rows",
			n, d, m, q, weight, bound, nonzeros, sample),
		yLabel: excessLabel,
		panels: []panel{
			{title: "the paper's correction, with the least singular value", xLabel: iterationLabel},
			{title: "the adaptive correction", xLabel: iterationLabel},
		},
	}
	sparse := sjlt.Sketch{Nonzeros: nonzeros}
	sketches := []named[kernels.Sketch]{
		{"Gaussian", kernels.Gaussian{}}, {"SJLT", sparse},
		{"uniform", kernels.Uniform{}}, {"hybrid", kernels.Hybrid{Sample: sample, Second: sparse}},
	}
	f.notef("Iterations to %g, seed by seed; the first is drawn.", target)
	header, lines := "sketch", make([]string, len(sketches))
	for _, correction := range []struct {
		name   string
		value  averaging.Correction
		dashed bool
		panels []panel
	}{
		{"no correction", averaging.NoCorrection{}, false, f.panels},
		{"paper", averaging.Paper{Rule: averaging.LeastSingularValue}, true, f.panels[:1]},
		{"adaptive", averaging.Adaptive{}, true, f.panels[1:]},
	} {
		header += "\t" + correction.name
		for hue, sketch := range sketches {
			name := sketch.name + ", " + correction.name
			method := sketchopt.Newton{
				Sketch: sketch.value, SketchSizes: []int{m}, Correction: correction.value,
				Safeguard: averaging.LineSearch, BarrierWeight: weight,
			}
			first, counts, err := followSeeds(ctx, problem, toTolerance(method, q, rounds), seeds)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", name, err)
			}
			for i := range correction.panels {
				p := &correction.panels[i]
				p.series = append(p.series, series{name, first.byIteration(), style{hue: hue, dashed: correction.dashed}})
			}
			lines[hue] += "\t" + strings.Join(counts, ", ")
		}
	}
	f.notef("%s", header)
	for i, sketch := range sketches {
		f.notef("%s%s", sketch.name, lines[i])
	}
	return f, nil
}

// followSeeds returns the first seed's trace, and every seed's rounds to the target.
func followSeeds(ctx context.Context, p problem, opts sketchopt.Options, seeds uint64) (first trace, counts []string, err error) {
	for opts.Seed = range seeds {
		t, err := follow(ctx, p, opts)
		if err != nil {
			return nil, nil, err
		}
		if first == nil {
			first = t
		}
		counts = append(counts, t.roundsToTarget())
	}
	return first, counts, nil
}
