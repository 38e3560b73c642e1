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
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/kernels"
)

var lasso problem = sketchopt.Lasso

// byCoordinates is the textbook's cyclic coordinate descent for the Lasso.
func byCoordinates(t testing.TB, a mat.Matrix, b []float64, opts sketchopt.Options) sketchopt.Result {
	n, d := a.Dims()
	weights := opts.Weights
	if weights == nil {
		weights = slices.Repeat([]float64{1}, n)
	}
	cols := make([][]float64, d, d+1)
	for j := range cols {
		cols[j] = mat.Col(nil, j, a)
	}
	if opts.Intercept {
		cols = append(cols, slices.Repeat([]float64{1}, n))
	}
	x, residual, weighted := make([]float64, d+1), slices.Clone(b), make([]float64, n)
	for range 200_000 {
		moved := 0.0
		for j, column := range cols {
			square := floats.Dot(floats.MulTo(weighted, weights, column), column)
			pull := floats.Dot(weighted, residual) + square*x[j]
			if j < d {
				pull = math.Copysign(max(0, math.Abs(pull)-opts.Lambda), pull)
			}
			step := pull/square - x[j]
			floats.AddScaled(residual, -step, column)
			x[j], moved = pull/square, max(moved, math.Abs(step)*math.Sqrt(square))
		}
		if moved <= 1e-14*floats.Norm(b, 2) {
			objective := floats.Dot(floats.MulTo(weighted, weights, residual), residual)/2 + opts.Lambda*floats.Norm(x[:d], 1)
			return sketchopt.Result{X: x[:d], Intercept: x[d], Objective: objective}
		}
	}
	t.Fatal("coordinate descent did not converge")
	return sketchopt.Result{}
}

func TestLassoAgreesWithCoordinateDescent(t *testing.T) {
	for _, shape := range [][2]int{{300, 12}, {20, 50}} {
		a, b := noisy(shape[0], shape[1])
		for _, opts := range []sketchopt.Options{
			{Lambda: 700},
			{Lambda: 40, Intercept: true, Workers: 3, Shard: true},
			{Lambda: 300, Intercept: true, Weights: someWeights(shape[0]), Method: sketchopt.Newton{Sketch: kernels.Gaussian{}, SketchSizes: []int{8, 60}}},
			{Lambda: 1e9, Intercept: true},
		} {
			res, want := lasso.solve(t, a, b, opts), byCoordinates(t, a, b, opts)
			agree(t, res, want, 1e-8)
			zeros := slices.EqualFunc(res.X, want.X, func(u, v float64) bool { return (u == 0) == (v == 0) })
			if !zeros || mattest.Exceeds(0, res.Gap) || mattest.Exceeds(res.Gap, 1e-12*res.Objective) {
				t.Errorf("got %+v, want %v", res, want.X)
			}
		}
	}
}

func TestLassoKnownAnswers(t *testing.T) {
	agree(t, lasso.solve(t, columns([]float64{1, 2, 3, 4}, []float64{0, 0, 0, 0}, []float64{5, 5, 5, 5}), []float64{2, 4, 6, 8},
		sketchopt.Options{Lambda: 1, Intercept: true}), sketchopt.Result{X: []float64{1.8, 0, 0}, Intercept: 0.5, Objective: 1.9}, 1e-12)
	agree(t, lasso.solve(t, columns([]float64{1, 2}), []float64{3, 3}, sketchopt.Options{Lambda: 1, Intercept: true}),
		sketchopt.Result{X: []float64{0}, Intercept: 3}, 1e-12)

	agree(t, lasso.solve(t, columns([]float64{1, 2, 3, 4}, []float64{0, 0, 0, 0}), []float64{2, 4, 6, 8},
		sketchopt.Options{Lambda: 1, Intercept: true, Start: &sketchopt.Result{X: []float64{1, 1}}}), sketchopt.Result{X: []float64{1.8, 0}, Intercept: 0.5, Objective: 1.9}, 1e-12)
	stamps, b := generate(100, func(i int) float64 { return 1.7e15 + float64(i) }), generate(100, func(i int) float64 { return float64(2 * i) })
	lasso.refused(t, "subtract their mean", columns(stamps), b, sketchopt.Options{Lambda: 1, Intercept: true})

	// Copies share a coefficient in any way, and the larger of two multiples takes it all.
	u := []float64{1, 2, 3, 4}
	res := lasso.solve(t, columns(u, u, []float64{.5, 1, 1.5, 2}), []float64{2, 4, 6, 8}, sketchopt.Options{Lambda: 1, Intercept: true})
	mattest.NearVec(t, "copies", []float64{res.X[0] + res.X[1], res.X[2], res.Objective}, []float64{1.8, 0, 1.9}, 1e-12)
}

// As λ falls to nothing, the Lasso tends to least squares, in any units.
func TestLassoWithATinyPenalty(t *testing.T) {
	a, b := noisy(300, 8)
	want := bySVD(t, a, b, sketchopt.Options{Intercept: true})
	for _, lambda := range []float64{1e-7, 1e-12, 1e-300} {
		for _, unit := range []float64{1, 1e12, 1e150} {
			scaled := mat.DenseCopyOf(a)
			scaled.SetCol(2, floats.ScaleTo(make([]float64, 300), unit, mat.Col(nil, 2, a)))
			res := lasso.solve(t, scaled, b, sketchopt.Options{Lambda: lambda, Intercept: true})
			res.X[2] *= unit
			mattest.NearVec(t, fmt.Sprint("X at ", lambda, unit), res.X, want.X, 1e-8)
		}
	}
}

func TestTheGapBoundsAnUnfinishedLasso(t *testing.T) {
	for method, cols := range map[sketchopt.Method]int{nil: 2000, sketchopt.Direct{}: 50} {
		a, b := noisy(20, cols)
		opts := sketchopt.Options{Lambda: 1, MaxIter: 1, Method: method}
		res, err := lasso(t.Context(), a, b, opts)
		if !errors.Is(err, sketchopt.ErrNotConverged) || res.Converged {
			t.Fatalf("got %+v and %v", res, err)
		}
		opts.MaxIter = 0
		best := lasso.solve(t, a, b, opts)
		if excess := res.Objective - best.Objective; excess <= 0 || mattest.Exceeds(excess, res.Gap) {
			t.Errorf("the objective is %v too high, with a gap of %v", excess, res.Gap)
		}
		opts.Start = best
		if lasso.solve(t, a, b, opts).Iterations != 0 {
			t.Error("a start at the solution took rounds")
		}
	}
}

func TestTheLassoRefusesAColumnWhoseVariationItWouldLose(t *testing.T) {
	b := []float64{2, 4, 6, 8}
	times := func(origin float64) []float64 {
		return generate(4, func(i int) float64 { return origin + 4096*float64(i) })
	}
	for _, method := range []sketchopt.Method{nil, sketchopt.Newton{}} {
		opts := sketchopt.Options{Lambda: 4096, Intercept: true, Names: []string{"time"}, Method: method}
		lasso.refused(t, "the values of column time vary by under 1e-13", columns(times(1e18)), b, opts)
		mattest.NearVec(t, "X", lasso.solve(t, columns(times(0)), b, opts).X, []float64{1.8 / 4096}, 1e-9)
	}
}
