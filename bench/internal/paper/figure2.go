package paper

import (
	"context"
	"fmt"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/kernels"
)

// figure2 compares step sizes. Every run of a panel meets the same sketches.
func figure2(ctx context.Context, c Config) (*Figure, error) {
	const rounds, fixedSteps = 15, 20
	shrink := c.divisor(5)
	n, d, m := 1000/shrink, 200/shrink, 400/shrink
	problem, err := newLeastSquares(newSource(2), n, d)
	if err != nil {
		return nil, err
	}
	f := &Figure{
		Title:   "Step sizes of the distributed Newton sketch, on least squares",
		setting: fmt.Sprintf("n = %d, d = %d, m = %d, Gaussian sketch, no safeguard", n, d, m),
		yLabel:  excessLabel,
	}
	theta1, theta2 := averaging.Theta1(m, d), averaging.Theta2(m, d)
	f.notef("q\trule\tstep\texcess after %d iterations\tfactor per iteration\tin theory", rounds)
	for _, q := range []int{10, 2} {
		run := func(rule averaging.Step) (trace, error) {
			method := sketchopt.Newton{Sketch: kernels.Gaussian{}, SketchSizes: []int{m}, Safeguard: averaging.NoSafeguard, Step: rule}
			return follow(ctx, problem, sketchopt.Options{Method: method, Workers: q, MaxIter: rounds})
		}
		note := func(rule string, step float64, t trace) {
			bias := 1 - step*theta1
			expected := bias*bias + step*step*(theta2-theta1*theta1)/float64(q)
			f.notef("%d\t%s\t%.3f\t%.1e\t%.3f\t%.3f", q, rule, step, t.last().excess, t.contraction(), expected)
		}
		p := panel{title: fmt.Sprintf("q = %d workers", q), xLabel: iterationLabel}

		var best trace
		var bestStep float64
		family := fmt.Sprintf("fixed steps, %g to 1", 1.0/fixedSteps)
		for i := range fixedSteps {
			step := float64(i+1) / fixedSteps
			t, err := run(averaging.FixedStep(step))
			if err != nil {
				return nil, fmt.Errorf("step %g: %w", step, err)
			}
			p.series = append(p.series, series{fmt.Sprintf("fixed %.2f", step), t.byIteration(), style{family: family}})
			if best == nil || t.contraction() < best.contraction() {
				best, bestStep = t, step
			}
		}
		note("best of the fixed", bestStep, best)

		for hue, rule := range []named[averaging.Step]{
			{"least variance", averaging.LeastVarianceStep}, {"unbiased", averaging.UnbiasedStep}, {"best for q", averaging.BestStep},
		} {
			t, err := run(rule.value)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", rule.name, err)
			}
			step := rule.value(averaging.Mean{Theta1: theta1, Theta2: theta2, Workers: q})
			p.series = append(p.series, series{fmt.Sprintf("%s (%.3f)", rule.name, step), t.byIteration(), style{hue: hue, marked: true}})
			note(rule.name, step, t)
		}
		f.panels = append(f.panels, p)
	}
	return f, nil
}
