package sketchopt_test

import (
	"cmp"
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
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

func TestLabelsMustBeTwoClasses(t *testing.T) {
	a := columns([]float64{1, 2, 3, 4})
	logistic.refused(t, "row 3 (counting from 0) has 2: mend it, or fit the multinomial model", a, []float64{0, 1, 0, 2}, sketchopt.Options{})
	logistic.refused(t, "every row with weight has 1: add", a, []float64{1, 1, 1, 1}, sketchopt.Options{Lambda: 1})
	logistic.refused(t, "every row with weight has 1: add", a, []float64{1, 0, 1, 1}, sketchopt.Options{Weights: []float64{1, 0, 1, 1}})
	logistic.refused(t, "target of row 1 (counting from 0) is NaN", a, []float64{0, math.NaN(), 1, 1}, sketchopt.Options{})
}
