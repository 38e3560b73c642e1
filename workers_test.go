package sketchopt_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/kernels"
)

// someWeights are whole numbers, zero among them.
func someWeights(n int) []float64 {
	return generate(n, func(i int) float64 { return float64(i * i % 5) })
}

var problems = map[string]problem{"ridge": sketchopt.LeastSquares, "logistic": logistic, "lasso": lasso, "poisson": minimizing(poisson{})}

func TestAWeightIsACountOfRows(t *testing.T) {
	a, labels := forms.Coarse(1, 150, 5), generate(150, func(i int) float64 { return float64(i * i % 7 % 2) })
	weights := someWeights(150)
	var rows, targets []float64
	for i, w := range weights {
		for range int(w) {
			rows, targets = append(rows, a.RawRowView(i)...), append(targets, labels[i])
		}
	}
	a.Set(0, 0, 0x1p100) // it has no weight
	for name, p := range problems {
		opts := sketchopt.Options{Lambda: 2, Intercept: true, Workers: 2}
		want := p.solve(t, mat.NewDense(len(targets), 5, rows), targets, opts)
		for form, a := range forms.Of(t, a) {
			opts.Weights = weights
			t.Run(name+"/"+form, func(t *testing.T) { agree(t, p.solve(t, a, labels, opts), *want, 1e-8) })
		}
		for _, unit := range []float64{1e-150, 1e150} {
			opts.Lambda, opts.Weights = 2*unit, floats.ScaleTo(slices.Clone(weights), unit, weights)
			res := p.solve(t, a, labels, opts)
			res.Objective /= unit
			agree(t, res, *want, 1e-8)
		}
	}
}

func TestAStartSavesRounds(t *testing.T) {
	a, labels := overlapping(500, 6)
	for name, p := range problems {
		opts := sketchopt.Options{Lambda: 2, Intercept: true, Method: sketchopt.Newton{}}
		cold := p.solve(t, a, labels, opts)
		opts.Start, opts.Seed = cold, 1
		warm := p.solve(t, a, labels, opts)
		agree(t, warm, *cold, 1e-8)
		if warm.Iterations > 2 || warm.Iterations >= cold.Iterations {
			t.Errorf("%s took %d rounds cold, and %d warm", name, cold.Iterations, warm.Iterations)
		}
		opts.Start = &sketchopt.Result{X: []float64{3, -2, 1, 0, 0, 1}, Intercept: -40}
		for _, opts.Method = range []sketchopt.Method{nil, sketchopt.Direct{}, sketchopt.PCG{}, sketchopt.Newton{}} {
			agree(t, p.solve(t, a, labels, opts), *cold, 1e-8)
		}
	}

	// The start's part in the null space must not stay.
	res := solve(t, columns([]float64{1, 2, 2}, []float64{2, 4, 4}), []float64{7, 9, 10}, sketchopt.Options{Start: &sketchopt.Result{X: []float64{5, 0}}})
	mattest.NearVec(t, "X", res.X, []float64{1, 2}, 1e-9)
}

// halved is a caller's own correction.
type halved struct{}

func (halved) Correct(s averaging.Sketched) (averaging.Corrected, error) {
	return averaging.Corrected{Penalty: s.Lambda / 2, Factor: s.Shrinkage(s.Dimension(s.Lambda))}, nil
}

func TestEveryCorrectionAndSolverReachesTheAnswer(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	const n, d = 300, 24
	a, labels := overlapping(n, d)
	opts := sketchopt.Options{Lambda: 500, Intercept: true, Workers: 3}
	ridge, classifier := bySVD(t, a, labels, opts), byNewton(t, a, labels, rowLoss(textbookLogistic), opts)
	for _, correction := range []averaging.Correction{
		averaging.Adaptive{}, averaging.NoCorrection{}, halved{},
		averaging.Paper{}, averaging.Paper{Rule: averaging.LeastSingularValue}, &averaging.Paper{Rule: averaging.MeanRootCurvature}, averaging.Paper{Sigma: 100},
	} {
		for solver := range averaging.SolveWoodbury + 1 {
			for _, sizes := range [][]int{{16}, {20, 60, 100}} {
				opts.Method = sketchopt.Newton{SketchSizes: sizes, Correction: correction, Solver: solver}
				t.Run(fmt.Sprintf("%T%v/%d/%v", correction, correction, solver, sizes), func(t *testing.T) {
					agree(t, solve(t, a, labels, opts), ridge, 1e-8)
					agree(t, logistic.solve(t, a, labels, opts), classifier, 1e-8)
				})
			}
		}
	}
}

// The solvers differ only in how they reach one and the same direction.
func TestSolversGiveOneDirection(t *testing.T) {
	a, b := noisy(200, 30)
	for _, size := range []int{12, 40} {
		var first []float64
		for solver := range averaging.SolveWoodbury + 1 {
			method := sketchopt.Newton{SketchSizes: []int{size}, Solver: solver, Safeguard: averaging.NoSafeguard}
			res, _ := sketchopt.LeastSquares(t.Context(), a, b, sketchopt.Options{Lambda: 3000, Workers: 20, MaxIter: 1, Method: method})
			if first == nil {
				first = res.X
			}
			mattest.NearVec(t, "X", res.X, first, 1e-6)
			if floats.Norm(first, 2) == 0 {
				t.Error("there was no step")
			}
		}
	}
}

// Sorted shards lack whole levels, and small ones have fewer rows than there are columns.
func TestSingularShardsGiveTheWholeAnswer(t *testing.T) {
	for name, data := range map[string]func(n int) (*mat.Dense, []float64){
		"rare levels": rareLevels, "dependent": dependent, "small": func(int) (*mat.Dense, []float64) { return noisy(40, 12) },
	} {
		a, b := data(1200)
		for _, opts := range []sketchopt.Options{{}, {Intercept: true}, {Intercept: true, Lambda: 0.1}} {
			want, whole := bySVD(t, a, b, opts), solve(t, a, b, opts)
			for _, method := range []sketchopt.Newton{{}, {Sketch: kernels.Identity{}}, {Solver: averaging.SolveCG}} {
				opts.Workers, opts.Shard, opts.Method = 5, true, method
				t.Run(fmt.Sprint(name, opts.Intercept, opts.Lambda, method.Sketch, method.Solver), func(t *testing.T) {
					res := solve(t, a, b, opts)
					agree(t, res, want, 1e-7)
					if !slices.Equal(res.Warnings, whole.Warnings) {
						t.Errorf("warnings are %q, want %q", res.Warnings, whole.Warnings)
					}
				})
			}
		}
	}
}

// Each shard overstates the error by about σ²/λ.
func TestWideShardsWithATinyPenalty(t *testing.T) {
	a, b := mattest.Random(1, 8, 100), mattest.Normals(2, 8)
	opts := sketchopt.Options{Lambda: 1e-8, Workers: 2, Shard: true}
	mattest.NearVec(t, "X", solve(t, a, b, opts).X, bySVD(t, a, b, opts).X, 1e-8)
}

// A raised penalty, or an inexact solve, shortens the steps in weak directions. That must
// not pass for convergence.
func TestShortStepsAreNotConvergence(t *testing.T) {
	a, b := noisy(300, 20)
	for i := range 300 {
		a.Set(i, 1, a.At(i, 0)+1e-5*a.At(i, 1))
	}
	opts := sketchopt.Options{Lambda: 1e-8, Workers: 2}
	want := bySVD(t, a, b, opts)
	for _, method := range []sketchopt.Newton{{Correction: averaging.Paper{}}, {SketchSizes: []int{8}}, {Solver: averaging.SolveCG}} {
		opts.Method = method
		res, _ := sketchopt.LeastSquares(t.Context(), a, b, opts)
		if off := floats.Distance(res.X, want.X, 2) / floats.Norm(want.X, 2); res.Converged && res.Warnings == nil && mattest.Exceeds(off, 1e-6) {
			t.Errorf("%+v converged %.0e from the answer", method, off)
		}
	}
}

type broken struct{}

func (broken) Correct(averaging.Sketched) (averaging.Corrected, error) {
	return averaging.Corrected{Penalty: math.NaN()}, nil
}

func TestBadWorkersAndWeightsAreRefused(t *testing.T) {
	a, b := noisy(10, 2)
	with := func(i int, w float64) []float64 { return slices.Replace(someWeights(10), i, i+1, w) }
	for want, opts := range map[string]sketchopt.Options{
		"10 rows but there are 3 weights":   {Weights: someWeights(3)},
		"weight of row 7 (counting from 0)": {Weights: with(7, -1), Workers: 2},
		"is NaN; weights must be finite":    {Weights: with(1, math.NaN())},
		"the weights add up to 0":           {Weights: make([]float64, 10)},
		"the weights add up to +Inf":        {Weights: slices.Repeat([]float64{1e308}, 10)},
		"start has 1 coefficients":          {Start: &sketchopt.Result{X: []float64{1}}},
		"start holds a NaN":                 {Start: &sketchopt.Result{X: []float64{1, math.NaN()}}},
		"intercept does not apply":          {Start: &sketchopt.Result{X: []float64{1, 1}, Intercept: 1}},
		"a shard for each of 11 workers":    {Workers: 11, Shard: true},
		"2 sketch sizes for 3 workers":      {Workers: 3, Method: sketchopt.Newton{SketchSizes: []int{9, 9}}},
		"does not apply with no sketch":     {Method: sketchopt.Newton{Sketch: kernels.Identity{}, SketchSizes: []int{9}}},
		"needs a positive penalty":          {Method: sketchopt.Newton{Solver: averaging.SolveWoodbury}},
		"rounding would hide it":            {Lambda: 1e-20, Method: sketchopt.Newton{Solver: averaging.SolveWoodbury}},
		"Solver is 9":                       {Method: sketchopt.Newton{Solver: 9}},
		"σ is -1":                           {Method: sketchopt.Newton{Correction: averaging.Paper{Sigma: -1}}},
		"both a value and a rule":           {Method: sketchopt.Newton{Correction: averaging.Paper{Sigma: 1, Rule: averaging.LeastSingularValue}}},
		"the correction gave":               {Lambda: 1, Method: sketchopt.Newton{Correction: broken{}}},
	} {
		refused(t, want, a, b, opts)
	}
}
