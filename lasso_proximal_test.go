package sketchopt_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/kernel/openblas"
	"github.com/sketchopt/sketchopt/internal/objective"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/accuracy"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/kernels"
)

var proximalMethods = []sketchopt.Method{nil, sketchopt.PCG{Sketch: kernels.Identity{}, Precision: sketchopt.ReducedPrecision}}

// solveProximally fails if the barrier had to take over.
func solveProximally(t *testing.T, a mat.Matrix, b []float64, opts sketchopt.Options) *sketchopt.Result {
	t.Helper()
	res := lasso.solve(t, a, b, opts)
	if m, ok := res.Method.(sketchopt.PCG); !ok || m.Sketch != (kernels.Identity{}) {
		t.Errorf("the method was %#v", res.Method)
	}
	return res
}

func TestATallLassoTakesFewPasses(t *testing.T) {
	a, b := accuracy.Conditioned(1, 4000, 100, 100), mattest.Normals(2, 4000)
	opts := sketchopt.Options{Lambda: 0.02 * floats.Norm(times(a.T(), b), math.Inf(1)), Method: sketchopt.Direct{}}
	want := lasso.solve(t, a, b, opts)
	for precision, most := range map[sketchopt.Precision]int{sketchopt.DoublePrecision: 2, sketchopt.ReducedPrecision: 5} {
		opts.Method = sketchopt.PCG{Sketch: kernels.Identity{}, Precision: precision}
		res := solveProximally(t, a, b, opts)
		agree(t, res, *want, 1e-10)
		if res.Iterations > most || res.Method.(sketchopt.PCG).Precision != precision {
			t.Errorf("%#v took %d rounds", res.Method, res.Iterations)
		}
	}
}

// The gap is small long before the coefficients are right.
func TestAnIllConditionedLassoMovesToASaferMethod(t *testing.T) {
	for condition, method := range map[float64]string{1e4: "pcg", 1e8: "newton"} {
		a, want := accuracy.Conditioned(1, 400, 10, condition), mattest.Normals(2, 10)
		for _, m := range proximalMethods {
			rounds := 0
			res := lasso.solve(t, a, times(a, want), sketchopt.Options{Lambda: 1e-30, Method: m, Progress: func(p sketchopt.Progress) error {
				rounds++
				if p.Iteration != rounds {
					t.Errorf("round %d was called %d", rounds, p.Iteration)
				}
				return nil
			}})
			mattest.NearVec(t, "X", res.X, want, 1e-14*condition)
			if res.Method.String() != method || res.Iterations != rounds {
				t.Errorf("at %v, %v ran for %d rounds, of which %d were seen", condition, res.Method, res.Iterations, rounds)
			}
		}
	}
}

func TestAWideLassoCopiesNothing(t *testing.T) {
	const n, d = 400, 10_000
	a, b := forms.Coarse(1, n, d), mattest.Normals(2, n)
	a.Apply(func(_, _ int, v float64) float64 { return v * math.Floor(min(1, math.Abs(v)/2)) }, a)
	opts := sketchopt.Options{Lambda: 0.5 * floats.Norm(times(a.T(), b), math.Inf(1)), Intercept: true}
	for _, form := range []mat.Matrix{a, forms.Dense32(t, a), forms.CSR(t, a)} {
		var res *sketchopt.Result
		if bytes := mattest.LeastAllocated(func() { res = solveProximally(t, form, b, opts) }); bytes > 8*n*d/2 {
			t.Errorf("%T allocated %d bytes", form, bytes)
		}
		checkOptimal(t, a, b, opts, res)
	}
}

// addTimes makes two columns times that a Gram matrix cannot tell apart, and adds their difference to b.
func addTimes(a *mat.Dense, b []float64, tick float64) {
	n, d := a.Dims()
	for i := range n {
		began, lasted := tick*float64(i*i*7919%16_000_000), float64(i*7%11)
		a.Set(i, 7, began)
		a.Set(i, d-1, began+lasted)
		b[i] += lasted
	}
}

func TestAWideLassoWithLikeColumns(t *testing.T) {
	const n, d = 200, 22_000
	a, b := forms.Coarse(1, n, d), mattest.Normals(2, n)
	a.Apply(func(_, _ int, v float64) float64 { return v * math.Floor(min(1, math.Abs(v)/2)) }, a)
	addTimes(a, b, 1) // float32 holds these exactly
	opts := sketchopt.Options{Lambda: 10, Intercept: true, Progress: func(p sketchopt.Progress) error {
		if len(p.X) != d {
			t.Errorf("round %d has %d coefficients", p.Iteration, len(p.X))
		}
		return nil
	}}
	for _, form := range []mat.Matrix{forms.CSR(t, a), forms.Dense32(t, a)} {
		res := lasso.solve(t, form, b, opts)
		checkOptimal(t, a, b, opts, res)
		if mattest.Exceeds(math.Abs(res.X[d-1]-1), 0.2) {
			t.Errorf("in a %T, the difference has the coefficient %v", form, res.X[d-1])
		}
	}
}

// Columns whose only nonzeros share a row cannot all meet their bounds.
func TestALassoWithLikeAndDependentColumns(t *testing.T) {
	const n, d = 200, 1600
	sparse, _ := scattered(t, n, d)
	a, b := mat.DenseCopyOf(sparse), mattest.Normals(2, n)
	a.Apply(func(_, _ int, v float64) float64 { return math.Tanh(math.Abs(v)) }, a)
	addTimes(a, b, 16)
	for _, lambda := range []float64{1, 0.6} {
		opts := sketchopt.Options{Lambda: lambda, Intercept: true}
		checkOptimal(t, a, b, opts, lasso.solve(t, a, b, opts))
	}
}

func TestASparseLassoWithALargeSupportFormsNoGramMatrixOfIt(t *testing.T) {
	const n, d = 12_000, 10_000
	a, b := scattered(t, n, d)
	opts := sketchopt.Options{Lambda: 0.6}
	var res *sketchopt.Result
	bytes := mattest.LeastAllocated(func() { res = solveProximally(t, a, b, opts) })
	if k := floats.Count(func(x float64) bool { return x != 0 }, res.X); k < d/3 || int(bytes) > 4*k*k {
		t.Errorf("a support of %d took %d bytes", k, bytes)
	}
	for j, slope := range sparseGradient(a, b, objective.Squared{}, 0, res)[:d] {
		if x := res.X[j]; mattest.Exceeds(math.Abs(slope), opts.Lambda+1e-9) || x != 0 && mattest.Exceeds(math.Abs(slope+math.Copysign(opts.Lambda, x)), 1e-9) {
			t.Fatalf("column %d has the coefficient %v and the slope %v", j, x, slope)
		}
	}

	opts.MaxIter = res.Iterations - 2
	if res, err := lasso(t.Context(), a, b, opts); !errors.Is(err, sketchopt.ErrNotConverged) || res.Iterations != opts.MaxIter {
		t.Errorf("got %v after %d rounds of %d", err, res.Iterations, opts.MaxIter)
	}
}

func TestAReducedLassoTakesNoSketch(t *testing.T) {
	a, b := noisy(100, 4)
	lasso.refused(t, "only with no sketch", a, b, sketchopt.Options{Lambda: 1, Method: sketchopt.PCG{Precision: sketchopt.ReducedPrecision}})
}

func TestALassoHasTheSameBitsOnAnyThreads(t *testing.T) {
	if openblas.Enabled {
		t.Skip("not promised of OpenBLAS")
	}
	for _, shape := range [][2]int{{6000, 150}, {100, 3000}} {
		a, b := noisy(shape[0], shape[1])
		opts := sketchopt.Options{Lambda: 1000, Intercept: true, Threads: 1}
		want := solveProximally(t, a, b, opts)
		opts.Threads = 5
		if !slices.Equal(solveProximally(t, a, b, opts).X, want.X) {
			t.Errorf("the threads changed the answer for %v", shape)
		}
	}
}

func TestALassoFindsTheFirstBadRow(t *testing.T) {
	for _, method := range proximalMethods {
		for _, weights := range [][]float64{nil, someWeights(3000)} { // row 35 has none
			opts := sketchopt.Options{Lambda: 1, Intercept: true, Weights: weights, Method: method}
			a, b := noisy(3000, 4)
			b[35] = math.Inf(1)
			lasso.refused(t, "b has +Inf in row 35", a, b, opts)
			b[35] = 0
			a.Set(35, 2, math.NaN())
			lasso.refused(t, "A has NaN in row 35, column 2", a, b, opts)
			a.Set(27*50, 2, math.NaN())
			lasso.refused(t, "A has NaN in row 35, column 2", a, b, opts)
		}
	}
}

func TestALassoOnAwkwardColumns(t *testing.T) {
	const n = 3000
	u, rare := mattest.Normals(1, n), generate(n, func(i int) float64 { return float64(i / (n - 1)) })
	ticks, b := generate(n, func(i int) float64 { return float64(i * i % 1001) }), mattest.Normals(2, n)
	floats.AddScaled(floats.AddTo(b, b, u), 0.01, ticks)
	opts := sketchopt.Options{Lambda: 1e-300, Intercept: true}
	want := byCoordinates(t, columns(u, rare, ticks), b, opts).X

	floats.Scale(1e-200, rare)
	floats.AddConst(1.7e12, ticks)
	for _, opts.Method = range proximalMethods {
		for _, rare := range [][]float64{rare, floats.ScaleTo(make([]float64, n), 1e170, rare)} {
			x := solveProximally(t, columns(u, rare, ticks, make([]float64, n), slices.Repeat([]float64{0.1}, n)), b, opts).X
			x[1] *= rare[n-1]
			mattest.NearVec(t, "X", x, append(want, 0, 0), 1e-10)
		}
	}
}

func TestALassoStopsWhenItIsTold(t *testing.T) {
	a, b := noisy(20, 2000)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	for _, want := range []error{errors.ErrUnsupported, context.Canceled} {
		res, err := lasso(ctx, a, b, sketchopt.Options{Lambda: 1, Progress: func(sketchopt.Progress) error {
			if errors.Is(want, context.Canceled) {
				cancel()
				return nil
			}
			return want
		}})
		if !errors.Is(err, want) || res.Iterations != 1 {
			t.Errorf("got %v, want %v after a round", err, want)
		}
	}
}

// wideAndUnlike returns 30 rows whose columns have sizes from 1e-6 to 1e6.
func wideAndUnlike(seed uint64, cols int) (*mat.Dense, []float64) {
	a := mattest.Random(seed, 30, cols)
	a.Apply(func(_, j int, v float64) float64 { return v * math.Pow(10, float64(j%5*3-6)) }, a)
	return a, mattest.Normals(seed+100, 30)
}

// With so small a penalty, the proximal steps stall with more nonzeros than rows.
func TestTheBarrierGoesOnFromTheLassosBestPoint(t *testing.T) {
	handovers := 0
	for seed := range uint64(3) {
		a, b := wideAndUnlike(seed, 100)
		best := math.Inf(1)
		res, _ := sketchopt.Lasso(t.Context(), a, b, sketchopt.Options{Lambda: 1e-10, Intercept: true, MaxIter: 14, Progress: func(p sketchopt.Progress) error {
			if mattest.Exceeds(p.Objective, 2*best) {
				t.Errorf("seed %d: in round %d the objective rose from %g to %g", seed, p.Iteration, best, p.Objective)
			}
			best = min(best, p.Objective)
			return nil
		}})
		if mattest.Exceeds(res.Objective, 2*best) {
			t.Errorf("seed %d: the result has %g, and an iterate had %g", seed, res.Objective, best)
		}
		if res.Solver == "barrier" {
			handovers++
		}
	}
	if handovers == 0 {
		t.Error("the barrier never ran")
	}
}

func TestAFailedLassoQuotesTheGapOfItsResult(t *testing.T) {
	failedBarriers := 0
	for seed := range uint64(3) {
		a, b := wideAndUnlike(seed, 400)
		opts := sketchopt.Options{Lambda: 1e-10, Intercept: true}
		last, _ := sketchopt.Lasso(t.Context(), a, b, opts)
		for limit := 2; limit < 60; limit += 6 {
			opts.MaxIter = limit
			res, err := sketchopt.Lasso(t.Context(), a, b, opts)
			if err == nil {
				break
			}
			if mattest.Exceeds(res.Objective-last.Objective, res.Gap) {
				t.Errorf("seed %d, limit %d: the objective %g has a gap of %g, but falls to %g", seed, limit, res.Objective, res.Gap, last.Objective)
			}
			if want := fmt.Sprintf("gap is %.0e", min(1, res.Gap/res.Objective)); !strings.Contains(err.Error(), want) {
				t.Errorf("seed %d, limit %d: the error is %q, but the result's %s", seed, limit, err, want)
			}
			if res.Solver == "barrier" {
				failedBarriers++
			}
		}
	}
	if failedBarriers == 0 {
		t.Error("the barrier never failed")
	}
}
