package sketchopt_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/linalg"
)

// classRows have labels drawn from a multinomial model, whose margins have about that spread.
func classRows(a mat.Matrix, classes int, spread float64) linalg.RowBlock {
	rows, cols := a.Dims()
	var margins mat.Dense
	margins.Mul(a, mattest.Random(7, cols, classes))
	margins.Scale(spread*math.Sqrt(float64(rows*classes))/mat.Norm(&margins, 2), &margins)
	rnd := rand.New(rand.NewPCG(1, 2))
	return linalg.RowBlock{Features: a, Targets: generate(rows, func(i int) float64 {
		if i < 2*classes {
			return float64(i % classes)
		}
		return float64(floats.MaxIdx(generate(classes, func(k int) float64 { return margins.At(i, k) - math.Log(rnd.ExpFloat64()) })))
	})}
}

// words has a few entries in each row, and columns whose counts follow a power law.
func words(t testing.TB, rows, cols int) *linalg.CSR {
	rnd := rand.New(rand.NewPCG(3, 4))
	starts, indices, values := []int{0}, []int(nil), []float64(nil)
	for range rows {
		var own []int
		for range 8 {
			own = append(own, int(math.Pow(float64(cols), rnd.Float64())))
		}
		slices.Sort(own)
		for _, j := range slices.Compact(own) {
			indices, values = append(indices, j), append(values, math.Log1p(float64(j))/10)
		}
		starts = append(starts, len(values))
	}
	a, err := linalg.NewCSR(rows, cols, starts, indices, values)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func TestMultinomialOnEveryShape(t *testing.T) {
	for _, c := range []struct {
		a             mat.Matrix
		classes       int
		lambda, ratio float64
	}{
		{mattest.Random(1, 3000, 60), 12, 0.1, 0}, {mattest.Random(1, 2000, 20), 26, 0, 0}, {mattest.Random(1, 60, 400), 4, 0.5, 0},
		{mattest.Random(1, 60, 400), 4, 1, 1}, {words(t, 1000, 3000), 5, 0.05, 0}, {words(t, 1000, 3000), 5, 0.3, 0.1}, {words(t, 500, 300), 3, 0.5, 1},
	} {
		t.Run(fmt.Sprintf("%T %d %v %v", c.a, c.classes, c.lambda, c.ratio), func(t *testing.T) {
			b := classRows(c.a, c.classes, 1.5)
			opts, problem := sketchopt.Options{Intercept: true, Lambda: c.lambda, Threads: 1}, sketchopt.ElasticNet{Problem: sketchopt.MultinomialModel, L1Ratio: c.ratio}
			res := mustFit(t, b, problem, opts)
			checkMinimum(t, "multinomial", b, res, c.lambda, c.ratio, true)
			t.Log(res.Solver, res.Preconditioner, res.Iterations)
			opts.Threads = 2
			got, _ := flat(mustFit(t, b, problem, opts))
			want, _ := flat(res)
			mattest.NearVec(t, "on two threads", got, want, 0)
		})
	}
}

// With two classes each has half of the logistic coefficients, and so half of their penalty.
func TestMultinomialOfTwoClassesIsLogistic(t *testing.T) {
	b := glmRows(t, "logistic")
	b.Offsets = nil
	floats.Scale(-7, b.Targets)
	want, _ := flat(mustFit(t, b, sketchopt.LogisticModel, sketchopt.Options{Intercept: true, Lambda: 1}))
	res := mustFit(t, b, sketchopt.MultinomialModel, sketchopt.Options{Intercept: true, Lambda: 2})
	got, _ := flat(res)
	floats.Scale(0.5, want)
	mattest.NearVec(t, "x", got, append(floats.ScaleTo(make([]float64, len(want)), -1, want), want...), 1e-9)
	if res.Classes[0].Label != -7 || res.X != nil {
		t.Errorf("got %+v", res)
	}
	if again := mustFit(t, b, sketchopt.MultinomialModel, sketchopt.Options{Intercept: true, Lambda: 2, Start: res}); again.Iterations > 1 {
		t.Errorf("from its own answer it took %d rounds", again.Iterations)
	}
}

func TestMultinomialSharesOutDependentColumns(t *testing.T) {
	b := glmRows(t, "multinomial")
	opts := sketchopt.Options{Intercept: true, StandardErrors: true}
	want := mustFit(t, b, sketchopt.MultinomialModel, opts)
	var twice mat.Dense
	twice.Augment(b.Features, columns(generate(600, func(i int) float64 { return 3 * b.Features.At(i, 0) })))
	b.Features = &twice
	got := mustFit(t, b, sketchopt.MultinomialModel, opts)
	for k, class := range want.Classes {
		own := got.Classes[k]
		eachNear(t, "x", own.X, []float64{0.1 * class.X[0], class.X[1], class.X[2], class.X[3], 0.3 * class.X[0]}, 1e-8)
		eachNear(t, "errors", []float64{own.Estimates[0].StandardError, own.Estimates[1].StandardError}, []float64{math.NaN(), class.Estimates[1].StandardError}, 1e-8)
	}
	if !rankWarning(got) || got.Rank != 4 {
		t.Errorf("got rank %d and %q", got.Rank, got.Warnings)
	}
}

func TestSeparatedClassesAreAnError(t *testing.T) {
	a := mattest.Random(1, 300, 3)
	noise := mattest.Normals(2, 300)
	for name, label := range map[string]func(i int) float64{
		"wholly": func(i int) float64 { return float64(floats.MaxIdx(a.RawRowView(i))) },
		"one class": func(i int) float64 {
			if a.At(i, 0)+a.At(i, 1) > 1 {
				return 2
			}
			return max(0, math.Copysign(1, noise[i]))
		},
	} {
		b := linalg.RowBlock{Features: a, Targets: generate(300, label)}
		if _, err := sketchopt.Fit(t.Context(), b, sketchopt.MultinomialModel, sketchopt.Options{Intercept: true}); !errors.Is(err, sketchopt.ErrInput) || !strings.Contains(err.Error(), "separable") {
			t.Errorf("%s: got %v", name, err)
		}
		checkMinimum(t, "multinomial", b, mustFit(t, b, sketchopt.MultinomialModel, sketchopt.Options{Intercept: true, Lambda: 1e-3}), 1e-3, 0, true)
	}
	b := linalg.RowBlock{Features: forms.CSR(t, columns(noise, indicator(300, 0, 1, 3))), Targets: generate(300, func(i int) float64 { return float64(i % 3) })}
	_, err := sketchopt.Fit(t.Context(), b, sketchopt.MultinomialModel, sketchopt.Options{Intercept: true, Names: []string{"noise", "rare"}})
	if !errors.Is(err, sketchopt.ErrInput) || !strings.Contains(err.Error(), "column rare separates") {
		t.Errorf("a level that lacks a class: got %v", err)
	}
}
