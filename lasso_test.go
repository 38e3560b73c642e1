package sketchopt_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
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

func projecting(bound float64) problem {
	return func(ctx context.Context, a mat.Matrix, c []float64, opts sketchopt.Options) (*sketchopt.Result, error) {
		return sketchopt.Project(ctx, a, c, bound, opts)
	}
}

// The projection is the residual of the Lasso on Aᵀ.
func TestProjectAgreesWithCoordinateDescent(t *testing.T) {
	twice := mat.NewDense(40, 6, nil)
	twice.Stack(mattest.Random(1, 20, 6), mattest.Random(1, 20, 6))
	for name, a := range map[string]*mat.Dense{"tall": mattest.Random(1, 200, 6), "wide": mattest.Random(1, 40, 300), "repeated rows": twice} {
		_, d := a.Dims()
		c := mattest.Normals(2, d)
		for _, bound := range []float64{0.01, 2, 1e3} {
			want := floats.SubTo(make([]float64, d), c, times(a.T(), byCoordinates(t, a.T(), c, sketchopt.Options{Lambda: bound}).X))
			for k, opts := range []sketchopt.Options{
				{}, {Workers: 4, Method: sketchopt.Newton{SketchSizes: []int{12}}}, {Workers: 4, Shard: true, Method: sketchopt.Newton{Sketch: kernels.Identity{}}},
			} {
				t.Run(fmt.Sprint(name, bound, k), func(t *testing.T) {
					res := projecting(bound).solve(t, a, c, opts)
					agree(t, res, sketchopt.Result{X: want, Objective: math.Pow(floats.Distance(want, c, 2), 2)}, 1e-8)
					if peak := floats.Norm(times(a, res.X), math.Inf(1)); mattest.Exceeds(peak, bound) || mattest.Exceeds(res.Gap, 1e-12*res.Objective) {
						t.Errorf("‖Ax‖∞ is %v, and the gap %v", peak, res.Gap)
					}
				})
			}
		}
	}
}

// Within a tiny bound every point has nearly one objective, but the answer is a corner.
func TestProjectOntoATinyBox(t *testing.T) {
	res := projecting(1e-14).solve(t, mattest.Identity(3), []float64{1, -2, 0.1}, sketchopt.Options{})
	mattest.NearVec(t, "X", res.X, []float64{1e-14, -1e-14, 1e-14}, 1e-9)
}

func TestProjectInAnyUnits(t *testing.T) {
	a, c := mattest.Random(1, 50, 6), mattest.Normals(2, 6)
	want := projecting(1).solve(t, a, c, sketchopt.Options{}).X
	for _, units := range [][2]float64{{1e200, 1}, {1e-200, 1}, {1, 1e150}, {1e-100, 1e-150}} {
		var scaled mat.Dense
		scaled.Scale(units[0], a)
		x := projecting(units[0]*units[1]).solve(t, &scaled, floats.ScaleTo(make([]float64, 6), units[1], c), sketchopt.Options{}).X
		floats.Scale(1/units[1], x)
		mattest.NearVec(t, fmt.Sprint("X at ", units), x, want, 1e-12)
	}
}

// The answer is (0, 1) for any s.
func TestALargeColumnHidesNoBrokenBound(t *testing.T) {
	for _, s := range []float64{1e9, 1e15} {
		res, err := sketchopt.Project(t.Context(), mat.NewDense(2, 2, []float64{s, 1, -s, 1}), []float64{0, 5}, 1, sketchopt.Options{})
		if res == nil || s == 1e9 && err != nil || mattest.Exceeds(s*math.Abs(res.X[0])+res.X[1], 1+1e-14) || mattest.Exceeds(res.Objective-16, res.Gap+1e-13) {
			t.Errorf("at %v, got %+v and %v", s, res, err)
		}
	}
}

func TestAFixedBarrierWeight(t *testing.T) {
	const bound, weight = 0.5, 30
	for _, a := range []*mat.Dense{mattest.Random(1, 100, 10), mattest.Random(1, 30, 80)} {
		// In u = x − c the problem is a loss on margins aᵢ·u, with targets aᵢ·c.
		_, d := a.Dims()
		c := mattest.Normals(2, d)
		barrier := rowLoss(func(z, y float64) (value, slope, curvature float64) {
			above, below := bound-z-y, bound+z+y
			return -math.Log(above) - math.Log(below), 1/above - 1/below, 1/(above*above) + 1/(below*below)
		})
		want := byNewton(t, a, times(a, c), barrier, sketchopt.Options{Lambda: 2 * weight, Start: &sketchopt.Result{X: floats.ScaleTo(slices.Clone(c), -1, c)}})
		floats.Add(want.X, c)
		for _, method := range []sketchopt.Newton{{}, {SketchSizes: []int{40}, Correction: averaging.Paper{Rule: averaging.LeastSingularValue}}} {
			method.BarrierWeight = weight
			agree(t, projecting(bound).solve(t, a, c, sketchopt.Options{Workers: 3, Method: method}), want, 1e-8)
		}
	}
}

func TestBadProjectionsAndLassosAreRefused(t *testing.T) {
	a, c := mattest.Random(1, 5, 2), []float64{1, 2}
	for _, bound := range []float64{0, -1, math.NaN(), math.Inf(1)} {
		projecting(bound).refused(t, "give a positive, finite bound", a, c, sketchopt.Options{})
	}
	projecting(1).refused(t, "c has length 1", a, c[:1], sketchopt.Options{})
	projecting(1).refused(t, "c has NaN at index 1", a, []float64{1, math.NaN()}, sketchopt.Options{})
	projecting(1).refused(t, "A has NaN in row 1, column 0", columns([]float64{1, math.NaN()}), c[:1], sketchopt.Options{})
	outside := &sketchopt.Result{X: []float64{100, 100}}
	for want, opts := range map[string]sketchopt.Options{
		"Lambda does not apply":            {Lambda: 1},
		"Intercept does not apply":         {Intercept: true},
		"Weights does not apply":           {Weights: someWeights(5)},
		"Start does not apply":             {Start: outside},
		"not finite at the starting point": {Start: outside, Method: sketchopt.Newton{BarrierWeight: 1}},
		"BarrierWeight is -1":              {Method: sketchopt.Newton{BarrierWeight: -1}},
		"ihs is for least squares":         {Method: sketchopt.IHS{}},
	} {
		projecting(1).refused(t, want, a, c, opts)
	}
	b := mattest.Normals(2, 5)
	lasso.refused(t, "needs a positive penalty", a, b, sketchopt.Options{})
	lasso.refused(t, "oneshot is for least squares", a, b, sketchopt.Options{Lambda: 1, Method: sketchopt.OneShot{}})
	lasso.refused(t, "BarrierWeight does not apply to Lasso", a, b, sketchopt.Options{Lambda: 1, Method: sketchopt.Newton{BarrierWeight: 1}})
}
