package sketchopt_test

import (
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

// eachLayout runs a test on dense rows, and on shards of CSR.
func eachLayout(t *testing.T, a *mat.Dense, opts sketchopt.Options, test func(*testing.T, mat.Matrix, sketchopt.Options)) {
	t.Helper()
	t.Run("dense", func(t *testing.T) { test(t, a, opts) })
	opts.Workers, opts.Shard = 3, true
	t.Run("CSR in shards", func(t *testing.T) { test(t, forms.CSR(t, a), opts) })
}

func TestSeparationNamesItsColumns(t *testing.T) {
	const rows = 240
	noise, mixed := overlapping(rows, 3)
	u, v, w := mat.Col(nil, 0, noise), mat.Col(nil, 1, noise), mat.Col(nil, 2, noise)
	level := func(k int) []float64 {
		return generate(rows, func(i int) float64 { return map[bool]float64{true: 1}[i%4 == k] })
	}
	// pure gives the rows of some levels one label.
	pure := func(levels ...int) []float64 {
		return generate(rows, func(i int) float64 { return map[bool]float64{true: 1, false: mixed[i]}[slices.Contains(levels, i%4)] })
	}
	above := func(margin func(i int) float64) []float64 {
		return generate(rows, func(i int) float64 { return max(0, math.Copysign(1, margin(i))) })
	}
	factor, far := columns(u, v, w, level(1), level(2), level(3)), slices.Clone(v)
	far[5] = 1e15
	for _, c := range []struct {
		a      *mat.Dense
		labels []float64
		want   string
	}{
		{factor, pure(2), ": column g=c separates them"},
		{factor, pure(1, 3), ": each of columns g=b, g=d separates them"},
		{factor, pure(0), ": only one class has rows with 0 in columns g=b, g=c, g=d, as a factor's reference level has"},
		{columns(u, far, w, level(1), level(2), level(3)), pure(0), "with 0 in columns g=b, g=c, g=d,"},
		{factor, above(func(i int) float64 { return v[i] - 2 }), ": column v separates them"},
		{factor, above(func(i int) float64 { return u[i] - w[i]/9 + 2 }), ": columns u, w together separate them"},
		{columns(u, v, floats.AddTo(slices.Clone(u), u, level(2)), level(1), level(3), w), pure(2), ": columns u, w together separate them"},
	} {
		t.Run(c.want, func(t *testing.T) {
			opts := sketchopt.Options{Intercept: true, Names: []string{"u", "v", "w", "g=b", "g=c", "g=d"}}
			eachLayout(t, c.a, opts, func(t *testing.T, a mat.Matrix, opts sketchopt.Options) {
				logistic.refused(t, c.want, a, c.labels, opts)
			})
			opts.Lambda = 1e-6
			logistic.solve(t, c.a, c.labels, opts)
		})
	}
}

func TestAFlatLossNamesItsColumns(t *testing.T) {
	const rows = 90
	u, v := mattest.Normals(1, rows), mattest.Normals(2, rows)
	a := columns(u, indicator(rows, 3, 4), v)
	counts, spread := generate(rows, func(i int) float64 { return float64(1 + i%3) }), mattest.Normals(3, rows)
	counts[3], counts[4], spread[3], spread[4] = 0, 0, -50, 50
	for want, c := range map[string]struct {
		loss sketchopt.Loss
		y    []float64
	}{
		"of column rare, and never rises":              {poisson{}, counts},
		"of column rare, so its minimum is not unique": {rowLoss(huber), spread},
	} {
		opts := sketchopt.Options{Intercept: true, Names: []string{"u", "rare", "v"}}
		_, err := sketchopt.Minimize(t.Context(), a, c.y, c.loss, opts)
		mentions(t, err, want, "penalty")
		if !errors.Is(err, sketchopt.ErrNotConverged) {
			t.Errorf("got %v", err)
		}
		opts.Lambda = 1e-3
		minimizing(c.loss).solve(t, a, c.y, opts)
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
	if gradient := sparseGradient(forms.CSR(t, a), labels, objective.Logistic{Positive: 1}, 1, res); mattest.Exceeds(floats.Norm(gradient, 2), 1e-6) {
		t.Errorf("the gradient is %v at %+v", gradient, res)
	}
}
