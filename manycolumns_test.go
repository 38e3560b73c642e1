package sketchopt_test

import (
	"cmp"
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
	"github.com/sketchopt/sketchopt/sjlt"
)

const featureRows, featureCols, growing = 4000, 3000, "growing-sketch"

var sharedFeatures = sync.OnceValues(func() (*mat.Dense, []float64) {
	z, b := mattest.Random(1, featureRows, 6), mattest.Normals(2, featureRows)
	for i := range b {
		b[i] = 3 + math.Sin(z.At(i, 0)) + z.At(i, 1)*z.At(i, 2)/2 + b[i]/10
	}
	return mattest.NewFeatures(3, 6, featureCols, 0.25).Of(z), b
})

// features returns a problem of effective dimension about 80 at λ = 0.3, which must not be changed.
func features(t *testing.T) (*mat.Dense, []float64) {
	if testing.Short() {
		t.Skip("large")
	}
	return sharedFeatures()
}

// errorBound returns the most that a result's relative error can be: by strong convexity, its
// gradient's norm over λ‖x‖. The intercept's slope counts as a coefficient's.
func errorBound(a *mat.Dense, b []float64, opts sketchopt.Options, res *sketchopt.Result, slope func(margin, y float64) float64) float64 {
	gradient := append(floats.ScaleTo(make([]float64, len(res.X)), opts.Lambda, res.X), 0)
	for i, y := range b {
		s := slope(floats.Dot(a.RawRowView(i), res.X)+res.Intercept, y)
		if opts.Weights != nil {
			s *= opts.Weights[i]
		}
		floats.AddScaled(gradient[:len(res.X)], s, a.RawRowView(i))
		if opts.Intercept {
			gradient[len(res.X)] += s
		}
	}
	return floats.Norm(gradient, 2) / opts.Lambda / floats.Norm(res.X, 2)
}

func squaredSlope(margin, y float64) float64 { return margin - y }

func checkRidge(t *testing.T, a *mat.Dense, b []float64, opts sketchopt.Options, res *sketchopt.Result, preconditioner string) {
	t.Helper()
	bound := errorBound(a, b, opts, res, squaredSlope)
	if mattest.Exceeds(bound, 1e-10) || res.Preconditioner != preconditioner || len(res.Warnings) > 0 {
		t.Errorf("%s in %d rounds, with an error of up to %.1e: %v", res.Preconditioner, res.Iterations, bound, res.Warnings)
	}
}

func TestASketchGrowsForRidge(t *testing.T) {
	a, b := features(t)
	for name, opts := range map[string]sketchopt.Options{
		"plain":                 {Lambda: 0.3},
		"intercept and weights": {Lambda: 0.3, Intercept: true, Weights: someWeights(featureRows)},
		"three workers":         {Lambda: 0.3, Workers: 3},
		"a huge penalty":        {Lambda: 1e12},
		"a far start":           {Lambda: 0.3, Start: &sketchopt.Result{X: mattest.Normals(1, featureCols)}},
	} {
		t.Run(name, func(t *testing.T) {
			res := solve(t, a, b, opts)
			checkRidge(t, a, b, opts, res, growing)
			if size := res.Method.(sketchopt.PCG).SketchSizes[0]; size > featureCols/2 || res.Iterations > 40 {
				t.Errorf("%d rounds with %d rows", res.Iterations, size)
			}
		})
	}
}

func TestAGrowingSketchIsAsAccurateAsQR(t *testing.T) {
	a, b := features(t)
	single := forms.Dense32(t, a)
	opts := sketchopt.Options{Lambda: 0.01, Intercept: true}
	got := solve(t, single, b, opts)
	opts.Method = sketchopt.Direct{}
	want := solve(t, single, b, opts)
	if e := floats.Distance(got.X, want.X, 2) / floats.Norm(want.X, 2); mattest.Exceeds(e, 1e-12) || got.Preconditioner != growing {
		t.Errorf("%s is %.1e from QR", got.Preconditioner, e)
	}

	opts.Method, opts.Tol = nil, 1e-6
	loose := solve(t, single, b, opts)
	if e := floats.Distance(loose.X, want.X, 2) / floats.Norm(want.X, 2); mattest.Exceeds(e, opts.Tol) || loose.Iterations >= got.Iterations {
		t.Errorf("with a tolerance, %d rounds of %d leave %.1e", loose.Iterations, got.Iterations, e)
	}
}

func TestAGrowingSketchHasTheSameBitsOnAnyThreads(t *testing.T) {
	a, b := features(t)
	opts := sketchopt.Options{Lambda: 0.3, Threads: 1}
	want := solve(t, a, b, opts)
	opts.Threads = 3
	mattest.NearVec(t, "x", solve(t, a, b, opts).X, want.X, 0)
	opts.Method = want.Method
	checkRidge(t, a, b, opts, solve(t, a, b, opts), "sketch")
}

func TestAGrowingSketchServesWideRowsAndSeveralTargets(t *testing.T) {
	a, b := features(t)
	opts, wide := sketchopt.Options{Lambda: 0.3, Intercept: true}, a.Slice(0, 2900, 0, featureCols).(*mat.Dense)
	checkRidge(t, wide, b[:2900], opts, solve(t, wide, b[:2900], opts), growing)

	targets := [][]float64{b, make([]float64, featureRows)}
	opts.Workers = 4 // whose Gram matrices would cost more than a second target's rounds
	all, err := sketchopt.LeastSquaresMany(t.Context(), a, columns(append(targets, mattest.Normals(5, featureRows))...), opts)
	if err != nil {
		t.Fatal(err)
	}
	checkRidge(t, a, b, opts, all[0], growing)
	mattest.NearVec(t, "the fit of zeros", all[1].X, make([]float64, featureCols), 0)
	checkRidge(t, a, mattest.Normals(5, featureRows), opts, all[2], growing)
}

func TestHardSpectraCostOnlyTime(t *testing.T) {
	a, b := features(t)
	noise := mattest.Random(4, featureRows, featureCols)
	changed := func(f func(i int, row []float64)) *mat.Dense {
		c := mat.DenseCopyOf(a)
		for i := range featureRows {
			f(i, c.RawRowView(i))
		}
		return c
	}
	for name, c := range map[string]struct {
		change      func(i int, row []float64)
		lambda, tol float64
	}{
		"a long flat tail": {func(i int, row []float64) { floats.AddScaled(row, 0.003, noise.RawRowView(i)) }, 0.3, 1e-10},
		"rows of high leverage": {func(i int, row []float64) {
			if i%25 == 0 {
				floats.AddScaled(row, 0.5, noise.RawRowView(i))
			}
		}, 0.3, 1e-9},
		"columns of unlike size": {func(_ int, row []float64) { floats.Scale(100, row[:10]) }, 0.3, 1e-9},
		"a tiny penalty":         {func(int, []float64) {}, 1e-9, 1e-4},
	} {
		t.Run(name, func(t *testing.T) {
			hard, opts := changed(c.change), sketchopt.Options{Lambda: c.lambda}
			res := solve(t, hard, b, opts)
			if bound := errorBound(hard, b, opts, res, squaredSlope); mattest.Exceeds(bound, c.tol) {
				t.Errorf("%s leaves an error of up to %.1e", res.Preconditioner, bound)
			}
		})
	}
}

func TestAFlatSpectrumTurnsToTheGramMatrixAndTellsOfItsStages(t *testing.T) {
	_, b := features(t)
	var stages []sketchopt.Stage
	a, opts := mattest.Random(1, featureRows, featureCols), sketchopt.Options{Lambda: 1, Stage: func(s sketchopt.Stage) { stages = append(stages, s) }}
	checkRidge(t, a, b, opts, solve(t, a, b, opts), "gram")
	for _, name := range []string{"forming a Gram matrix", "factoring by Cholesky"} {
		own := slices.DeleteFunc(slices.Clone(stages), func(s sketchopt.Stage) bool { return s.Name != name })
		rises := slices.IsSortedFunc(own, func(a, b sketchopt.Stage) int { return cmp.Compare(a.Done, b.Done) })
		if len(own) < 10 || !rises || own[0].Done != 0 || own[len(own)-2].Done < 0.9 || own[len(own)-1].Done != 1 {
			t.Errorf("%s: got %v", name, own)
		}

		// A cancelled stage does not go on.
		ctx, cancel := context.WithCancel(t.Context())
		last := 0.0
		_, err := sketchopt.LeastSquares(ctx, a, b, sketchopt.Options{Lambda: 1, Threads: 1, Stage: func(s sketchopt.Stage) {
			if s.Name == name && s.Done > 0 && s.Done < 1 {
				last = s.Done
				cancel()
			}
		}})
		cancel()
		if !errors.Is(err, context.Canceled) || last > 0.4 {
			t.Errorf("%s went on to %v: %v", name, last, err)
		}
	}
}

type smoothAbsolute struct{}

func (smoothAbsolute) Eval(values, slopes, curvatures, margins, targets []float64) {
	for i, margin := range margins {
		root := math.Hypot(1, margin-targets[i])
		values[i], slopes[i], curvatures[i] = root, (margin-targets[i])/root, 1/(root*root*root)
	}
}

func TestASketchGrowsForOtherLosses(t *testing.T) {
	a, b := features(t)
	labels := generate(featureRows, func(i int) float64 { return max(0, math.Copysign(1, b[i]-3.3)) })
	logistic := func(margin, y float64) float64 { return 1/(1+math.Exp(-margin)) - y }
	for name, c := range map[string]struct {
		sketchopt.Problem
		targets []float64
		slope   func(margin, y float64) float64
		sketchopt.Options
	}{
		"logistic":             {sketchopt.LogisticModel, labels, logistic, sketchopt.Options{Lambda: 0.3}},
		"logistic, in shards":  {sketchopt.LogisticModel, labels, logistic, sketchopt.Options{Lambda: 0.01, Intercept: true, Workers: 4, Shard: true}},
		"the caller's own one": {sketchopt.MinimizeProblem{Loss: smoothAbsolute{}}, b, func(m, y float64) float64 { return (m - y) / math.Hypot(1, m-y) }, sketchopt.Options{Lambda: 0.3, Intercept: true}},
	} {
		res, err := sketchopt.Fit(t.Context(), linalg.RowBlock{Features: a, Targets: c.targets}, c.Problem, c.Options)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if bound := errorBound(a, c.targets, c.Options, res, c.slope); mattest.Exceeds(bound, 1e-8) || res.Preconditioner != growing || res.Iterations > 60 {
			t.Errorf("%s: %s in %d rounds, with an error of up to %.1e", name, res.Preconditioner, res.Iterations, bound)
		}
	}
}

type countingPool struct {
	averaging.Pool
	received atomic.Int64
}

func (p *countingPool) Call(ctx context.Context, worker int, request []byte) ([]byte, error) {
	reply, err := p.Pool.Call(ctx, worker, request)
	p.received.Add(int64(len(reply)))
	return reply, err
}

func TestShardsSendOneSmallSketchHoweverTheyAreSorted(t *testing.T) {
	a, b := features(t)
	const shards = 8
	order := parallel.Indices(featureRows)
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(b[i], b[j]) })
	sorted, targets := mat.NewDense(featureRows, featureCols, nil), make([]float64, featureRows)
	for k, i := range order {
		sorted.SetRow(k, a.RawRowView(i))
		targets[k] = b[i]
	}
	// With these weights the first shard has nearly all the leverage, and the last has none.
	skewed := generate(featureRows, func(i int) float64 { return []float64{10, 1e-3, 1e-3, 1e-3, 1e-3, 1e-3, 1e-3, 0}[i*shards/featureRows] })
	for _, weights := range [][]float64{nil, skewed} {
		pool := &countingPool{Pool: newOwnPool(t, make([]linalg.Opener, shards)...)}
		opts := sketchopt.Options{Lambda: 0.3, Intercept: true, Weights: weights, Workers: shards, Shard: true, Pool: pool}
		res := solve(t, sorted, targets, opts)
		checkRidge(t, sorted, targets, opts, res, growing)
		if got, oneGram := pool.received.Load(), int64(8*featureCols*featureCols); got > oneGram/2 || res.Iterations > 45 {
			t.Errorf("%d rounds and %d bytes, where one Gram matrix has %d", res.Iterations, got, oneGram)
		}
	}
}

func TestThePapersMethodsSizeLargeSketchesByTheEffectiveDimension(t *testing.T) {
	a, b := features(t)
	opts := sketchopt.Options{Lambda: 0.3, Workers: 4, Method: sketchopt.PCG{}}
	exact := solve(t, a, b, opts)
	checkRidge(t, a, b, opts, exact, "sketch")
	opts.Method = sketchopt.OneShot{}
	estimate, err := sketchopt.LeastSquares(t.Context(), a, b, opts)
	if err != nil {
		t.Fatal(err)
	}
	for _, sizes := range [][]int{exact.Method.(sketchopt.PCG).SketchSizes, estimate.Method.(sketchopt.OneShot).SketchSizes} {
		if sizes[0] > 1400 {
			t.Errorf("sketches of %v rows", sizes)
		}
	}
	if e := floats.Distance(estimate.X, exact.X, 2) / floats.Norm(exact.X, 2); mattest.Exceeds(e, 2*estimate.EstimatedError) {
		t.Errorf("one shot is %.2g off, and estimates %.2g", e, estimate.EstimatedError)
	}
}

func TestALargeDefaultSketchHasFewerRowsThanTheData(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	const cols = 600
	for _, c := range []struct {
		rows       int
		given, ran sketchopt.Method
	}{
		{15_000, sketchopt.OneShot{}, sketchopt.OneShot{Sketch: sjlt.Sketch{}, SketchSizes: []int{12 * cols}, Correction: averaging.Adaptive{}}},
		{5000, sketchopt.OneShot{}, sketchopt.OneShot{Sketch: kernels.Identity{}, SketchSizes: []int{5000}, Correction: averaging.Adaptive{}}},
		{5000, sketchopt.OneShot{Sketch: kernels.Hadamard{}}, sketchopt.OneShot{Sketch: kernels.Hadamard{}, SketchSizes: []int{5000}, Correction: averaging.Adaptive{}}},
		{8000, sketchopt.PCG{}, sketchopt.PCG{Sketch: sjlt.Sketch{}, SketchSizes: []int{6 * cols}, Correction: averaging.Adaptive{}}},
		{2500, sketchopt.PCG{}, sketchopt.PCG{Sketch: kernels.Identity{}}},
		{8000, sketchopt.PCG{Sketch: kernels.Uniform{}}, sketchopt.PCG{Sketch: kernels.Uniform{}, SketchSizes: []int{12 * cols}, Correction: averaging.Adaptive{}}},
	} {
		a, b := noisy(c.rows, cols)
		res, err := sketchopt.LeastSquares(t.Context(), a, b, sketchopt.Options{Workers: 2, Method: c.given})
		if err != nil {
			t.Fatal(err)
		}
		if !reflect.DeepEqual(res.Method, c.ran) {
			t.Errorf("%d rows: got %#v, want %#v", c.rows, res.Method, c.ran)
		}
	}
}

func TestAFewHugeRowsCostNoAccuracy(t *testing.T) {
	a, b := features(t)
	a = mat.DenseCopyOf(a)
	floats.AddScaled(a.RawRowView(7), 3000, mattest.Normals(5, featureCols))
	got, want := solve(t, a, b, sketchopt.Options{Lambda: 0.1}), solve(t, a, b, sketchopt.Options{Lambda: 0.1, Method: sketchopt.Direct{}})
	if e := floats.Distance(got.X, want.X, 2) / floats.Norm(want.X, 2); mattest.Exceeds(e, 5e-12) || got.Preconditioner != growing {
		t.Errorf("%s is %.1e from QR", got.Preconditioner, e)
	}
}

// With such a penalty x is Aᵀb/λ, where b is centred if there is an intercept.
func TestAPenaltyThatDwarfsTheColumnsLeavesRelativeAccuracy(t *testing.T) {
	a, b := features(t)
	narrow := a.Slice(0, featureRows, 0, 20)
	for _, opts := range []sketchopt.Options{{Lambda: 1e30}, {Lambda: 1e40, Intercept: true}, {Lambda: 1e100, Intercept: true}} {
		centred := slices.Clone(b)
		if opts.Intercept {
			floats.AddConst(-floats.Sum(b)/featureRows, centred)
		}
		want := times(a.T(), centred)
		sketched := opts
		sketched.Method = sketchopt.PCG{}
		for _, res := range []*sketchopt.Result{solve(t, a, b, opts), solve(t, narrow, b, sketched)} {
			floats.Scale(opts.Lambda, res.X)
			if e := floats.Distance(res.X, want[:len(res.X)], 2) / floats.Norm(res.X, 2); mattest.Exceeds(e, 1e-12) {
				t.Errorf("λ = %g: %s is %.1e off", opts.Lambda, res.Preconditioner, e)
			}
		}
	}
}

func TestALimitOnTheRoundsLeavesThemToTheGramMatrix(t *testing.T) {
	a, b := features(t)
	for limit, want := range map[int]string{5: "gram", 100: growing} {
		opts := sketchopt.Options{Lambda: 0.3, MaxIter: limit}
		checkRidge(t, a, b, opts, solve(t, a, b, opts), want)
	}
}
