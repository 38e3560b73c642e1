package paper

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot/plotter"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/kernels"
)

// asPrinted is Theorem 2 as the paper prints it, without the factor λ in its second term.
type asPrinted struct{ sigma float64 }

func (p asPrinted) Correct(s averaging.Sketched) (averaging.Corrected, error) {
	penalty := s.Lambda - float64(s.Cols)/float64(s.Rows)/(1+s.Lambda/(p.sigma*p.sigma))
	return averaging.Corrected{Penalty: penalty, Factor: 1}, nil
}

// figure1 averages one-shot ridge solutions. Only the number of workers shrinks.
func figure1(ctx context.Context, c Config) (*Figure, error) {
	const (
		n, d, m, seeds = 1000, 100, 20, 10
		lambda, sigma  = 5.0, 1.0
		// A much wider spread takes the effective dimension to m, where nothing is unbiased.
		spread = 0.5
	)
	workers, data := 1000/c.Shrink, newSource(1)
	f := &Figure{
		Title:   "Ridge regression by averaging one-shot sketches",
		setting: fmt.Sprintf("n = %d, d = %d, λ = %g, m = %d, Gaussian sketch; root mean square of %d seeds", n, d, lambda, m, seeds),
		yLabel:  "||average − x*|| / ||x*||",
	}
	corrections := []named[averaging.Correction]{
		{"no correction", averaging.NoCorrection{}}, {"paper, mended", averaging.Paper{Sigma: sigma}},
		{"paper, as printed", asPrinted{sigma}}, {"adaptive", averaging.Adaptive{}},
	}
	f.notef("panel\tcorrection\terror of 1 worker\tof %d", workers)
	for i, spectrum := range []named[[]float64]{
		{fmt.Sprintf("all singular values %g", sigma), slices.Repeat([]float64{sigma}, d)},
		{fmt.Sprintf("singular values evenly from %g to %g", sigma-spread, sigma+spread), floats.Span(make([]float64, d), sigma-spread, sigma+spread)},
	} {
		problem, err := newRidge(data, n, spectrum.value, lambda)
		if err != nil {
			return nil, err
		}
		p := panel{title: spectrum.name, xLabel: "workers averaged", logX: true}
		for hue, correction := range corrections {
			method := sketchopt.OneShot{Sketch: kernels.Gaussian{}, SketchSizes: []int{m}, Correction: correction.value}
			points, err := problem.runningErrors(ctx, method, workers, seeds)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", correction.name, err)
			}
			_, dashed := correction.value.(averaging.Adaptive) // it lies on the paper's line
			p.series = append(p.series, series{correction.name, points, style{hue: hue, dashed: dashed}})
			f.notef("%s\t%s\t%.3f\t%.3f", panelName(i), correction.name, points[0].Y, points[workers-1].Y)
		}
		f.panels = append(f.panels, p)
	}
	return f, nil
}

type ridge struct {
	a           *mat.Dense
	b, solution []float64
	lambda      float64
}

// newRidge takes b = Ax₀, with x₀ standard normal.
func newRidge(data source, n int, singularValues []float64, lambda float64) (*ridge, error) {
	a, err := data.withSingularValues(n, singularValues)
	if err != nil {
		return nil, err
	}
	d := len(singularValues)
	b := mulVec(a, data.normals(d, 1))
	solution, err := solveShifted(gram(a), slices.Repeat([]float64{lambda}, d), mulVec(a.T(), b))
	return &ridge{a, b, solution, lambda}, err
}

// runningErrors returns the relative error after each reply, as a root mean square over
// seeds. Replies come in any order, so only the last error is the same in every run.
func (p *ridge) runningErrors(ctx context.Context, method sketchopt.OneShot, workers int, seeds uint64) (plotter.XYs, error) {
	squares := make([]float64, workers)
	opts := sketchopt.Options{Lambda: p.lambda, Method: method, Workers: workers, Progress: func(average sketchopt.Progress) error {
		squares[average.Iteration-1] += math.Pow(floats.Distance(average.X, p.solution, 2), 2)
		return nil
	}}
	for opts.Seed = range seeds {
		if _, err := sketchopt.LeastSquares(ctx, p.a, p.b, opts); err != nil {
			return nil, err
		}
	}
	points := make(plotter.XYs, workers)
	for i, sum := range squares {
		points[i] = plotter.XY{X: float64(i + 1), Y: math.Sqrt(sum/float64(seeds)) / floats.Norm(p.solution, 2)}
	}
	return points, nil
}
