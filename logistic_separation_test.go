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
)

// eachLayout runs a test on dense rows, and on shards of CSR.
func eachLayout(t *testing.T, a *mat.Dense, opts sketchopt.Options, test func(*testing.T, mat.Matrix, sketchopt.Options)) {
	t.Helper()
	t.Run("dense", func(t *testing.T) { test(t, a, opts) })
	opts.Workers, opts.Shard = 3, true
	t.Run("CSR in shards", func(t *testing.T) { test(t, forms.CSR(t, a), opts) })
}

func TestAnOutlierIsNotSeparation(t *testing.T) {
	labels := []float64{0, 0, 1, 0, 1, 1, 1}
	for _, far := range []float64{999999999, 1e15, 1e100} {
		a := columns([]float64{1, 2, 3, 4, 5, 6, far})
		check := func(t *testing.T, a mat.Matrix, opts sketchopt.Options) {
			res := logistic.solve(t, a, labels, opts)
			mattest.NearVec(t, fmt.Sprint(far), append(res.X, res.Intercept), []float64{1.214027586, -4.249096550}, 1e-9)
			if res.Warnings != nil {
				t.Errorf("%g: got warnings %q", far, res.Warnings)
			}
		}
		eachLayout(t, a, sketchopt.Options{Intercept: true}, check)
		for _, method := range []sketchopt.Method{sketchopt.Direct{}, sketchopt.PCG{}, sketchopt.Newton{}} {
			check(t, a, sketchopt.Options{Intercept: true, Method: method})
		}
	}
}

func TestOutliersInSeveralColumns(t *testing.T) {
	const rows = 80
	base, labels := overlapping(rows, 3)
	for _, lambda := range []float64{0, 1} {
		opts := sketchopt.Options{Intercept: true, Lambda: lambda}
		rest := byNewton(t, base, labels, objective.Logistic{Positive: 1}, opts)
		for _, far := range []float64{1e9, 1e15} {
			for name, outliers := range map[string][]float64{"one column": {far, 0, 0}, "one row": {far, far, far / 4}, "two rows": {far, 1, 2, 3, -far, far}} {
				var a mat.Dense
				extra := mat.NewDense(len(outliers)/3, 3, outliers)
				a.Stack(base, extra)
				right, wrong := slices.Clone(labels), slices.Clone(labels)
				for _, margin := range times(extra, rest.X) {
					label := max(0, math.Copysign(1, margin))
					right, wrong = append(right, label), append(wrong, 1-label)
				}
				t.Run(fmt.Sprint(name, lambda, far), func(t *testing.T) {
					eachLayout(t, &a, opts, func(t *testing.T, form mat.Matrix, opts sketchopt.Options) {
						// On their own side they change nothing.
						agree(t, logistic.solve(t, form, right, opts), rest, 1e-9)
						res := logistic.solve(t, form, wrong, opts)
						if off := logisticError(&a, wrong, opts, res); mattest.Exceeds(off, 1e-8) || res.Warnings != nil {
							t.Errorf("on the wrong side the error is %.0e, at %+v", off, res)
						}
					})
				})
			}
		}
	}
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

func TestAnOutlierDoesNotFlattenACallersLoss(t *testing.T) {
	a := columns([]float64{1, 2, 3, 4, 5, 6, 1e12})
	res := minimizing(objective.Logistic{Positive: 1}).solve(t, a, []float64{0, 0, 1, 0, 1, 1, 1}, sketchopt.Options{Intercept: true})
	mattest.NearVec(t, "X", append(res.X, res.Intercept), []float64{1.214027586, -4.249096550}, 1e-9)
}

func TestAnOutlierBesideDependentColumns(t *testing.T) {
	base, labels := overlapping(80, 2)
	opts := sketchopt.Options{Intercept: true}
	want := byNewton(t, base, labels, objective.Logistic{Positive: 1}, opts)
	u, v := append(mat.Col(nil, 0, base), 0), append(mat.Col(nil, 1, base), math.Copysign(1e15, want.X[1]))
	want.X = []float64{want.X[0] / 5, want.X[1], 2 * want.X[0] / 5}
	res := logistic.solve(t, columns(u, v, floats.ScaleTo(slices.Clone(u), 2, u)), append(labels, 1), opts)
	agree(t, res, want, 1e-9)
	if !rankWarning(res) {
		t.Errorf("warnings are %q", res.Warnings)
	}
}

func TestAnOutlierBesideAConstantColumn(t *testing.T) {
	for _, level := range []float64{0, 3} {
		for _, far := range []float64{999999999, 1e15, 1e100} {
			a := columns([]float64{1, 2, 3, 4, 5, 6, far}, slices.Repeat([]float64{level}, 7))
			eachLayout(t, a, sketchopt.Options{Intercept: true}, func(t *testing.T, a mat.Matrix, opts sketchopt.Options) {
				res := logistic.solve(t, a, []float64{0, 0, 1, 0, 1, 1, 1}, opts)
				mattest.NearVec(t, fmt.Sprint(level, far), append(res.X, res.Intercept), []float64{1.214027586, 0, -4.249096550}, 1e-9)
				if !rankWarning(res) {
					t.Errorf("%g beside %g: warnings are %q", level, far, res.Warnings)
				}
			})
		}
	}
}

func TestAnOutlierChangesNoStandardError(t *testing.T) {
	base, labels := overlapping(80, 3)
	opts := sketchopt.Options{Intercept: true, StandardErrors: true}
	want := logistic.solve(t, base, labels, opts)
	var a mat.Dense
	a.Stack(base, mat.NewDense(1, 3, []float64{math.Copysign(1e15, want.X[0]), math.Copysign(1e15, want.X[1]), 0}))
	eachLayout(t, &a, opts, func(t *testing.T, a mat.Matrix, opts sketchopt.Options) {
		for j, e := range logistic.solve(t, a, append(labels, 1), opts).Estimates {
			mattest.NearVec(t, "standard error", []float64{e.StandardError}, []float64{want.Estimates[j].StandardError}, 1e-8)
		}
	})
}
