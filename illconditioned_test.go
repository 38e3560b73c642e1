package sketchopt_test

import (
	"errors"
	"math"
	"math/big"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/accuracy"
)

// conditioned returns a problem of that condition whose solution is x, with a
// residual of that norm.
func conditioned(condition, residual float64) (a *mat.Dense, x, b []float64) {
	const n, d = 600, 12
	var (
		svd  mat.SVD
		u, v mat.Dense
	)
	svd.Factorize(mattest.Random(1, n, d+1), mat.SVDThin)
	svd.UTo(&u)
	svd.Factorize(mattest.Random(2, d, d), mat.SVDThin)
	svd.VTo(&v)
	v.Apply(func(i, _ int, e float64) float64 { return e * math.Pow(condition, -float64(i)/(d-1)) }, &v)
	a, x = mattest.Product(u.Slice(0, n, 0, d), &v), mattest.Normals(3, d)
	return a, x, floats.AddScaledTo(make([]float64, n), times(a, x), residual, mat.Col(nil, d, &u))
}

// At any condition, an inaccurate answer comes with an error or a warning.
func TestIllConditioningIsNeverSilent(t *testing.T) {
	for _, condition := range []float64{1e2, 1e4, 1e6, 1e8, 1e10, 1e12} {
		for _, residual := range []float64{0, 1e-6, 1} {
			a, x, b := conditioned(condition, residual)
			res, err := sketchopt.LeastSquares(t.Context(), a, b, sketchopt.Options{})
			if err != nil && !errors.Is(err, sketchopt.ErrNotConverged) {
				t.Fatal(err)
			}
			wrong := floats.Distance(res.X, x, 2) / floats.Norm(x, 2)
			// A backward-stable solver's error is about ε·κ·(1 + κ‖r‖).
			stable := 1e-16 * condition * (1 + condition*residual)
			flagged := err != nil || len(res.Warnings) > 0
			if mattest.Exceeds(wrong, max(1e-9, 10*stable)) || mattest.Exceeds(wrong, 1e-6) && !flagged || stable < 1e-9 && flagged || rankWarning(res) {
				t.Errorf("condition %g, residual %g: error %.1e after %d rounds, with %v and %q", condition, residual, wrong, res.Iterations, err, res.Warnings)
			}
		}
	}
}

// levels returns indicators of three levels, which add up to the intercept, and a target.
func levels() (cols [][]float64, b []float64) {
	for level := range 3 {
		cols = append(cols, generate(200, func(i int) float64 { return float64(1 - min(1, (i+3-level)%3)) }))
	}
	return cols, generate(200, func(i int) float64 { return float64(i%3 + i*i%7) })
}

// On such regular data the rounding of a gradient can be zero, by luck, at a wrong point.
func TestATinyPenaltyOnDependentColumnsIsNeverSilent(t *testing.T) {
	cols, b := levels()
	a := columns(cols...)
	want := bySVD(t, a, b, sketchopt.Options{Intercept: true}).X
	for _, lambda := range []float64{1e-10, 1e-12, 1e-16} {
		for seed := range uint64(200) {
			res, err := sketchopt.LeastSquares(t.Context(), a, b, sketchopt.Options{Intercept: true, Lambda: lambda, Seed: seed})
			if wrong := floats.Distance(res.X, want, 2); err == nil && (mattest.Exceeds(wrong, 1e-2) || mattest.Exceeds(wrong, 1e-6) && len(res.Warnings) == 0) {
				t.Fatalf("λ = %g, seed %d: got %+v, want %v", lambda, seed, res, want)
			}
		}
	}
}

func TestRidgeOnATimestampThatDependsOnOtherColumns(t *testing.T) {
	cols, b := levels()
	a := columns(append(cols, generate(200, func(i int) float64 { return 1.7e12 + float64(i%3*(i%3)) }))...)
	for _, lambda := range []float64{1e-2, 1e-3, 1e-4} {
		opts := sketchopt.Options{Intercept: true, Lambda: lambda}
		mattest.NearVec(t, "X", solve(t, a, b, opts).X, bySVD(t, a, b, opts).X, 1e-3)
	}
}

// Start and end times fit as well as the start and the duration, which is an easy problem.
func TestNearlyEqualColumnsConvergeToTheLimitOfRounding(t *testing.T) {
	start := generate(2000, func(i int) float64 { return 1.7e12 + 8.64e6*float64(i) })
	duration := generate(2000, func(i int) float64 { return float64(i * i % 997) })
	b := generate(2000, func(i int) float64 { return duration[i]/100 + float64(i%7) })
	opts := sketchopt.Options{Intercept: true}
	easy := bySVD(t, columns(start, duration), b, opts).X
	res := solve(t, columns(start, floats.AddTo(make([]float64, 2000), start, duration)), b, opts)
	mattest.NearVec(t, "X", res.X, []float64{easy[0] - easy[1], easy[1]}, 1e-8)
}

func TestAHopelessProblemEndsEarlyAndNoWorseThanZero(t *testing.T) {
	start := generate(2000, func(i int) float64 { return 1.7e15 + 8.64e9*float64(i) })
	duration := generate(2000, func(i int) float64 { return float64(i * i % 997) })
	b := generate(2000, func(i int) float64 { return duration[i]/100 + float64(i%7) })
	a := columns(start, floats.AddTo(make([]float64, 2000), start, duration), duration)
	for seed := range uint64(5) {
		res, err := sketchopt.LeastSquares(t.Context(), a, b, sketchopt.Options{Lambda: 100, Seed: seed})
		if err == nil && len(res.Warnings) == 0 || res.Iterations >= 500 || mattest.Exceeds(res.Objective, floats.Dot(b, b)*(1+1e-9)) {
			t.Errorf("got %+v and %v", res, err)
		}
	}
}

// Each round finds the null space a little differently, so a solution strays along it.
func TestAnIllConditionedWideProblemEndsAtTheLeastNorm(t *testing.T) {
	a := mattest.Random(1, 3, 8)
	a.Apply(func(_, j int, v float64) float64 { return v + 1.7e9*float64(j%2) }, a)
	b := times(a, mattest.Normals(2, 8))
	want := bySVD(t, a, b, sketchopt.Options{}).X
	for seed := range uint64(10) {
		mattest.NearVec(t, "X", solve(t, a, b, sketchopt.Options{Seed: seed}).X, want, 1e-4)
	}
}

func TestASolutionNearZero(t *testing.T) {
	a := columns([]float64{1, 2, 3})
	method := sketchopt.IHS{Safeguard: averaging.NoSafeguard, SketchSizes: []int{30}}
	res := solve(t, a, []float64{2, 4, 7}, sketchopt.Options{Intercept: true, Lambda: 1e40, Method: method})
	mattest.NearVec(t, "X with a huge penalty", res.X, []float64{5e-40}, 1e-9)

	a, x, b := conditioned(10, 1)
	floats.Sub(b, times(a, x))
	if res := solve(t, a, b, sketchopt.Options{}); mattest.Exceeds(floats.Norm(res.X, 2), 1e-13) || len(res.Warnings) > 0 {
		t.Errorf("with b orthogonal to A, got %+v", res)
	}
}

func TestAnIllConditionedWideFitIsExactWithNoFactorOfItsColumns(t *testing.T) {
	const rows, cols = 4, 2100
	a, b := accuracy.Conditioned(1, rows, cols, 1e11), generate(rows, func(i int) float64 { return float64(i * i % 5) })
	// The least norm is Aᵀy, where AAᵀy = b.
	system := make([][]*big.Rat, rows)
	for i := range rows {
		system[i] = rationals(slices.Repeat(b[i:i+1], rows+1))
		for k := range rows {
			system[i][k] = exactDot(rationals(a.RawRowView(i)), rationals(a.RawRowView(k)))
		}
	}
	y, _ := exactSolve(system)
	want := sketchopt.Result{X: generate(cols, func(j int) float64 {
		x, _ := exactDot(rationals(mat.Col(nil, j, a)), y).Float64()
		return x
	})}
	res := solve(t, a, b, sketchopt.Options{})
	if mattest.Exceeds(normError(res, want), 1e-12) || !warnsOf(res, "last digit") {
		t.Errorf("the error is %.1e, and the warnings are %q", normError(res, want), res.Warnings)
	}
}
