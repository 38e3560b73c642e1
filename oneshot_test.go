package sketchopt_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/kernel/openblas"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/kernels"
)

func TestOneShotIsAnEstimateWithItsError(t *testing.T) {
	a, b := mattest.Random(1, 400, 30), mattest.Normals(2, 400)
	floats.AddConst(5, b)
	for _, opts := range []sketchopt.Options{
		{Workers: 100, Intercept: true, Method: sketchopt.OneShot{SketchSizes: []int{90}}},
		{Workers: 100, Lambda: 2000, Method: sketchopt.OneShot{SketchSizes: []int{20}}},
		{Lambda: 50, Weights: someWeights(400), Intercept: true, Method: sketchopt.OneShot{SketchSizes: slices.Repeat([]int{40, 300}, 30), Solver: averaging.SolveCG}},
	} {
		res, err := sketchopt.LeastSquares(t.Context(), a, b, opts)
		if err != nil || res.Converged || res.Iterations != max(opts.Workers, 60) {
			t.Fatalf("got %+v and %v", res, err)
		}
		opts.Method, opts.Workers = nil, 0
		want := solve(t, a, b, opts)
		off := floats.Distance(res.X, want.X, 2) / floats.Norm(res.X, 2)
		if ratio := off / res.EstimatedError; mattest.Exceeds(0.6, ratio) || mattest.Exceeds(ratio, 1.5) ||
			res.Objective <= want.Objective || mattest.Exceeds(res.Objective, 1.02*want.Objective) {
			t.Errorf("the error is %v and its estimate %v; the objective is %v, against %v", off, res.EstimatedError, res.Objective, want.Objective)
		}
	}
	if res, err := sketchopt.LeastSquares(t.Context(), a, b, sketchopt.Options{Method: sketchopt.OneShot{}}); err != nil || !math.IsInf(res.EstimatedError, 1) {
		t.Errorf("one worker gave %+v and %v", res, err)
	}
}

// With no residual, every sketch has the exact answer, however weak a direction is.
func TestOneShotKeepsWeakDirections(t *testing.T) {
	u, noise := mattest.Normals(1, 500), mattest.Normals(2, 500)
	for _, gap := range []float64{1e-4, 1e-6, 1e-10} {
		v := floats.AddScaledTo(make([]float64, 500), u, gap, noise)
		for _, solver := range []averaging.Solver{averaging.SolveByShape, averaging.SolveCG} {
			res, err := sketchopt.LeastSquares(t.Context(), columns(u, v), floats.SubTo(make([]float64, 500), u, v),
				sketchopt.Options{Workers: 5, Method: sketchopt.OneShot{Solver: solver}})
			if err != nil {
				t.Fatal(err)
			}
			mattest.NearVec(t, "X", res.X, []float64{1, -1}, 1e-5)
		}
	}
}

func TestTheRunningAverageCanBeWatchedAndStopped(t *testing.T) {
	a, b := noisy(300, 6)
	enough := errors.New("enough")
	var seen []sketchopt.Progress
	res, err := sketchopt.LeastSquares(t.Context(), a, b, sketchopt.Options{
		Lambda: 1, Workers: 500, Method: sketchopt.OneShot{SketchSizes: []int{20}},
		Progress: func(p sketchopt.Progress) error {
			seen = append(seen, p)
			if p.Iteration == 40 {
				return enough
			}
			return nil
		},
	})
	if !errors.Is(err, enough) || len(seen) != 40 || res.Iterations != 40 || !slices.Equal(res.X, seen[39].X) || res.Objective == 0 || mattest.Exceeds(0, res.Objective) {
		t.Fatalf("got %+v and %v after %d reports", res, err, len(seen))
	}
	if !math.IsInf(seen[0].EstimatedError, 1) || res.EstimatedError != seen[39].EstimatedError || mattest.Exceeds(res.EstimatedError, 0.1) {
		t.Errorf("the estimated error went from %v to %v", seen[0].EstimatedError, res.EstimatedError)
	}
}

func TestNoResultDependsOnTheOrderOfReplies(t *testing.T) {
	if openblas.Enabled {
		t.Skip("not promised of OpenBLAS")
	}
	a, labels := overlapping(300, 6)
	for name, p := range problems {
		opts := sketchopt.Options{Lambda: 1, Intercept: true, Workers: 12}
		if name == "ridge" {
			opts.Method = sketchopt.OneShot{}
		}
		var first []float64
		for _, opts.Threads = range []int{1, 2, 30} {
			res, err := p(t.Context(), a, labels, opts)
			if first == nil && err == nil {
				first = res.X
			}
			if err != nil || !slices.Equal(res.X, first) {
				t.Errorf("%s on %d threads: got %+v and %v, want %v", name, opts.Threads, res, err, first)
			}
		}
	}
}

func TestABiasedOneShotSaysSo(t *testing.T) {
	a, b := noisy(300, 30)
	for _, correction := range []averaging.Correction{averaging.Adaptive{}, averaging.Paper{}} {
		method := sketchopt.OneShot{SketchSizes: []int{100, 10}, Correction: correction}
		refused(t, "10 rows is too small to be unbiased at λ = 1, ", a, b, sketchopt.Options{Lambda: 1, Method: method})
	}
	refused(t, "it must be at least 34", a, b, sketchopt.Options{Method: sketchopt.OneShot{SketchSizes: []int{30}}})
	refused(t, "does not apply to oneshot", a, b, sketchopt.Options{Tol: 1e-3, Method: sketchopt.OneShot{}})

	rare, y := rareLevels(1200)
	for want, opts := range map[string]sketchopt.Options{
		"with no correction":        {Lambda: 1, Method: sketchopt.OneShot{Correction: averaging.NoCorrection{}}},
		"singular values are equal": {Lambda: 1, Method: sketchopt.OneShot{Correction: averaging.Paper{}}},
		"a sample is biased":        {Lambda: 1e-3, Method: sketchopt.OneShot{Sketch: kernels.Uniform{}, SketchSizes: []int{50}}},
	} {
		if res, err := sketchopt.LeastSquares(t.Context(), rare, y, opts); err != nil || !strings.Contains(strings.Join(res.Warnings, "\n"), want) {
			t.Errorf("got %+v and %v, want %q", res, err, want)
		}
	}
}
