package main

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/cli/picture"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
)

const spectrumMethod = `Ridge on random features, with penalties that give each effective dimension. That is estimated from the
exact Hessian, with 30 probes. The sketches are pcg's, with its default sizes. Errors are against the
refined solution of the normal equations.`

func runSpectrum(t *trial) error {
	const auto = "auto"
	p := t.featureProblem()
	rows, cols := p.a.Dims()
	gram := mat.NewSymDense(cols, nil)
	linalg.Products{}.Gram(gram, p.a)
	var dimensions []float64
	for _, lambda := range []float64{100, 3, 0.3, 0.03, 3e-3, 3e-4, 3e-5} {
		p.lambda = lambda
		want, dimension, err := solveNormal(p, gram)
		if err != nil {
			return err
		}
		enter := func(name string, workers int, method sketchopt.Method) contender {
			return contender{name, task{name, p.rows(), sketchopt.LeastSquaresProblem{}, sketchopt.Options{Lambda: lambda, Workers: workers, Method: method}}.timed}
		}
		contenders := []contender{enter(auto, 1, nil), enter("Gram matrix", 1, sketchopt.PCG{Sketch: kernels.Identity{}, Precision: sketchopt.ReducedPrecision})}
		if 4*dimension < float64(cols) { // beyond that they would take minutes
			contenders = append(contenders, enter("one sketch", 1, sketchopt.PCG{}), enter("4 sketches", 4, sketchopt.PCG{}))
		}
		result, err := t.race(fmt.Sprintf("λ = %g, dimension %.0f", lambda, dimension), rows, cols, want, contenders...)
		if err != nil {
			return err
		}
		best := slices.MinFunc(result.Entries[1:], func(a, b entry) int { return cmp.Compare(a.Seconds, b.Seconds) })
		result.holdRatio(auto, best.Name, 1.3)
		dimensions = append(dimensions, dimension)
	}
	return drawSpectrum(t.path("spectrum.png"), t.result.Races, dimensions)
}

// solveNormal returns the solution of a ridge problem and its effective dimension, given AᵀA.
func solveNormal(p problem, gram *mat.SymDense) (x []float64, dimension float64, err error) {
	const refinements, probes = 3, 30
	cols := gram.SymmetricDim()
	hessian, factor := mat.NewSymDense(cols, nil), &linalg.Cholesky{}
	hessian.CopySym(gram)
	for j := range cols {
		hessian.SetSym(j, j, gram.At(j, j)+p.lambda)
	}
	if err := factor.Factorize(hessian); err != nil {
		return nil, 0, err
	}
	x, step := make([]float64, cols), make([]float64, cols)
	for range 1 + refinements {
		r := product(p.a, x)
		descent := product(p.a.T(), floats.SubTo(r, p.b, r))
		floats.AddScaled(descent, -p.lambda, x)
		factor.SolveVec(step, descent)
		floats.Add(x, step)
	}
	for probe := range uint64(probes) {
		z := mattest.Normals(probe, cols)
		factor.SolveVec(step, z)
		dimension += (floats.Dot(z, z) - p.lambda*floats.Dot(z, step)) / probes
	}
	return x, dimension, nil
}

// drawSpectrum has a line for each contender of the first race.
func drawSpectrum(path string, races []matchResult, dimensions []float64) error {
	p := picture.NewLogLog("effective dimension")
	p.Title.Text, p.Y.Label.Text = fmt.Sprintf("Ridge, %d × %d\n%s", races[0].Rows, races[0].Cols, thisMachine()), "seconds"
	for k, first := range races[0].Entries {
		var times plotter.XYs
		for i, race := range races {
			if k < len(race.Entries) {
				times = append(times, plotter.XY{X: dimensions[i], Y: race.Entries[k].Seconds})
			}
		}
		line, marks, err := plotter.NewLinePoints(times)
		if err != nil {
			return err
		}
		line.Color, line.Width, marks.Color, marks.Shape, marks.Radius = picture.Hue(k), 1.5, picture.Hue(k), picture.Glyph(k), 3
		p.Add(line, marks)
		p.Legend.Add(first.Name, line, marks)
	}
	p.Legend.Top, p.Legend.Left = true, true
	return picture.Write(path, 18*vg.Centimeter, 11*vg.Centimeter, p.Draw)
}
