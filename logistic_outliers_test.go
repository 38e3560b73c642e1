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
)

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

func TestARowOfFillValuesGivesTheMinimumOrAnError(t *testing.T) {
	solved := 0
	for _, fill := range []float64{1e12, 1e20, 1e25, 1e30, 9.96921e36, -3.4e38} {
		for _, label := range []float64{0, 1} {
			a := columns([]float64{1, 2, 3, 4, 5, 6, 2, 5, fill}, []float64{3, 1, 2, 5, 1, 4, 2, 3, fill})
			res, err := sketchopt.Logistic(t.Context(), a, []float64{0, 0, 1, 0, 1, 1, 1, 0, label}, sketchopt.Options{Lambda: 1, Intercept: true})
			if errors.Is(err, sketchopt.ErrNotConverged) {
				mentions(t, err, "columns 0, 1", "fill value")
				continue
			}
			// The minimum of the other rows has a sum under zero. If the far row forbids that, the sum is zero.
			want := 4.761316
			if fill > 0 == (label == 1) {
				want = 4.767161
			}
			if err != nil || mattest.Exceeds(math.Abs(res.Objective-want), 1e-6) {
				t.Fatalf("%v, labelled %v: got %+v, want the objective %v: %v", fill, label, res, want, err)
			}
			solved++
		}
	}
	if solved < 6 {
		t.Errorf("only %d were solved", solved)
	}
}
