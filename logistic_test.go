package sketchopt_test

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/objective"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/kernels"
)

const logisticRows = 600

var logistic problem = sketchopt.Logistic

// overlapping returns classes 0 and 1 that no plane separates.
func overlapping(rows, cols int) (*mat.Dense, []float64) {
	a, _ := noisy(rows, cols)
	noise := mattest.Normals(4, rows)
	return a, generate(rows, func(i int) float64 { return max(0, math.Copysign(1, a.At(i, 0)+a.At(i, 1)/6+noise[i])) })
}

func TestLogisticAgreesWithTheTextbook(t *testing.T) {
	a, labels := overlapping(logisticRows, 8)
	for _, opts := range []sketchopt.Options{{}, {Intercept: true, Workers: 3}, {Lambda: 20, Intercept: true, Weights: someWeights(logisticRows)}} {
		want := byNewton(t, a, labels, rowLoss(textbookLogistic), opts)
		for name, sketch := range sketches {
			opts.Method = sketchopt.Newton{Sketch: sketch, SketchSizes: []int{100}}
			t.Run(name, func(t *testing.T) { agree(t, logistic.solve(t, a, labels, opts), want, 1e-8) })
		}
	}
}

// These are kinds of fault that users of other solvers have reported.
func TestLogisticKnownAnswers(t *testing.T) {
	four := func(v ...float64) (column []float64) {
		for _, v := range v {
			column = append(column, v, v, v, v)
		}
		return column
	}
	for name, c := range map[string]struct {
		a      *mat.Dense
		labels []float64
		opts   sketchopt.Options
		want   []float64 // the intercept last
	}{
		"very different scales": {
			columns(four(0, 0.001, 0), four(0, 0, 50000)), []float64{1, 0, 0, 0, 1, 1, 0, 0, 1, 1, 1, 0},
			sketchopt.Options{Intercept: true}, []float64{1098.6122886681097, 4.394449154672439e-5, -math.Log(3)},
		},
		"a tiny step": {columns(four(1e12)), []float64{1, 1, 1, 0}, sketchopt.Options{}, []float64{1.0986122886681097e-12, 0}},
		"separable, with a penalty": {
			columns([]float64{-2, -1, 1, 2}), []float64{-7, -7, -5, -5}, sketchopt.Options{Lambda: 1}, []float64{1.0065943148735455, 0},
		},
		"the feature says nothing": {columns(four(0, 1)), []float64{1, 1, 1, 0, 1, 1, 1, 0}, sketchopt.Options{Intercept: true}, []float64{0, math.Log(3)}},
		"one far row is no separation": {
			columns([]float64{1, 1, 1, 1, 1e7}), []float64{1, 1, 1, 0, 1}, sketchopt.Options{}, []float64{math.Log(3), 0},
		},
	} {
		check := func(t *testing.T, opts sketchopt.Options) {
			res := logistic.solve(t, c.a, c.labels, opts)
			for j, got := range append(res.X, res.Intercept) {
				if mattest.Exceeds(math.Abs(got-c.want[j]), cmp.Or(1e-9*math.Abs(c.want[j]), 1e-12)) || res.Warnings != nil {
					t.Errorf("%s: got %+v, want %v", name, res, c.want)
				}
			}
		}
		eachStableMethod(t, c.opts, check)
		c.opts.Method, c.opts.Workers = sketchopt.Newton{}, 4
		check(t, c.opts)
	}
	eachStableMethod(t, sketchopt.Options{MaxIter: 1}, func(t *testing.T, opts sketchopt.Options) {
		res, err := logistic(t.Context(), columns(four(1e12)), []float64{1, 1, 1, 0}, opts)
		if !errors.Is(err, sketchopt.ErrNotConverged) || res.Converged {
			t.Errorf("after one iteration, got %+v and %v", res, err)
		}
	})
}

func TestLogisticWithDependentColumns(t *testing.T) {
	a, labels := overlapping(logisticRows, 2)
	u, v := mat.Col(nil, 0, a), mat.Col(nil, 1, a)
	want := byNewton(t, a, labels, rowLoss(textbookLogistic), sketchopt.Options{Intercept: true})
	want.X = []float64{want.X[0] / 5, want.X[1], 2 * want.X[0] / 5}
	for _, shard := range []bool{false, true} {
		res := logistic.solve(t, columns(u, v, floats.ScaleTo(slices.Clone(u), 2, u)), labels, sketchopt.Options{Intercept: true, Workers: 3, Shard: shard})
		agree(t, res, want, 1e-8)
		if !rankWarning(res) {
			t.Errorf("warnings are %q", res.Warnings)
		}
	}
}

func TestSeparableClassesAreRefused(t *testing.T) {
	a, labels := overlapping(logisticRows, 3)
	// rare marks a few rows of one class.
	rare := func(class float64, skip int) []float64 {
		return generate(logisticRows, func(i int) float64 { return map[bool]float64{true: 1}[labels[i] == class && i%40 == skip] })
	}
	u, v := mat.Col(nil, 0, a), mat.Col(nil, 1, a)
	for name, c := range map[string]struct {
		a      *mat.Dense
		labels []float64
	}{
		"four rows":          {columns([]float64{-2, -1, 1, 2}), []float64{0, 0, 1, 1}},
		"a tie on the plane": {columns([]float64{-2, -1, 0, 0, 1, 2}), []float64{0, 0, 0, 1, 1, 1}},
		"wholly":             {a, generate(logisticRows, func(i int) float64 { return math.Copysign(1, u[i]-v[i]/9) })},
		"wide":               {mattest.Random(1, 6, 20), []float64{0, 1, 0, 1, 1, 0}},
		"one rare level":     {columns(u, v, rare(1, 0)), labels},
		"two rare levels":    {columns(rare(0, 3), u, v, rare(1, 0)), labels},
		"a mixed-in level":   {columns(u, v, floats.AddTo(slices.Clone(u), u, rare(1, 0))), labels},
	} {
		for k, opts := range []sketchopt.Options{
			{}, {Intercept: true}, {Intercept: true, Workers: 4, Seed: 1}, {Intercept: true, Workers: 2, Shard: true},
			{Intercept: true, Method: sketchopt.Newton{Sketch: kernels.Identity{}}}, {Tol: 1e-3},
			{Method: sketchopt.Direct{}}, {Method: sketchopt.PCG{}}, {Intercept: true, Method: sketchopt.Newton{}, Workers: 2, Shard: true},
		} {
			t.Run(fmt.Sprint(name, k), func(t *testing.T) {
				logistic.refused(t, "separable, wholly or in part, so with no penalty", c.a, c.labels, opts)
				opts.Lambda = 1e-3
				logistic.solve(t, c.a, c.labels, opts)
			})
		}
	}
}

func TestLabelsMustBeTwoClasses(t *testing.T) {
	a := columns([]float64{1, 2, 3, 4})
	logistic.refused(t, "row 3 (counting from 0) has 2: recode", a, []float64{0, 1, 0, 2}, sketchopt.Options{})
	logistic.refused(t, "every row with weight has 1: add", a, []float64{1, 1, 1, 1}, sketchopt.Options{Lambda: 1})
	logistic.refused(t, "every row with weight has 1: add", a, []float64{1, 0, 1, 1}, sketchopt.Options{Weights: []float64{1, 0, 1, 1}})
	logistic.refused(t, "label of row 1 (counting from 0) is NaN", a, []float64{0, math.NaN(), 1, 1}, sketchopt.Options{})
}

// Beside large coefficients, or at a loose tolerance, a step toward infinity looks like nothing.
func TestNothingHidesSeparation(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	const rows = 5000
	noise, spans := mattest.Normals(1, rows), mattest.Normals(2, rows)
	for _, period := range []float64{1, 1e4, 1e6} {
		start := generate(rows, func(i int) float64 { return 1.7e12 + period*float64(i) })
		end := generate(rows, func(i int) float64 { return start[i] + math.Round(20+10*spans[i]) })
		labels := generate(rows, func(i int) float64 { return max(0, math.Copysign(1, spans[i]+noise[i])) })
		a := columns(indicator(rows, 3, 5, 8), start, end)
		for _, tol := range []float64{0, 1e-2} {
			eachStableMethod(t, sketchopt.Options{Intercept: true, Tol: tol}, func(t *testing.T, opts sketchopt.Options) {
				labels[3], labels[5], labels[8] = 1, 1, 1
				logistic.refused(t, "separable", a, labels, opts)
				labels[3] = 0
				logistic.solve(t, a, labels, opts)
			})
		}
	}
}

func TestSoundClassesAreNotCalledFlat(t *testing.T) {
	a, labels := overlapping(logisticRows, 3)
	want := logistic.solve(t, a, labels, sketchopt.Options{})
	agree(t, logistic.solve(t, a, labels, sketchopt.Options{Start: &sketchopt.Result{X: []float64{1e8, -1e8, 1e8}}}), *want, 1e-9)

	// A rare, large value predicts one class, and only the penalty holds its coefficient.
	a.SetCol(2, generate(logisticRows, func(i int) float64 { return 1e6 * labels[i] * float64(1-min(1, i%50)) }))
	opts := sketchopt.Options{Lambda: 1, Intercept: true}
	res := logistic.solve(t, a, labels, opts)
	if gradient := sparseGradient(forms.CSR(t, a), labels, loss.Logistic{Positive: 1}, 1, res); mattest.Exceeds(floats.Norm(gradient, 2), 1e-6) {
		t.Errorf("the gradient is %v at %+v", gradient, res)
	}
}
