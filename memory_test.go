//go:build !race

package sketchopt_test

import (
	"math"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/linalg"
)

func TestExtraMemoryIsUnderAQuarterOfA(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	const n = 200_000
	s := generate(n, func(i int) float64 { return math.Pow(-1, float64(i)) })
	u := generate(n, func(i int) float64 { return math.Pow(-1, float64(i/2)) })
	a := columns(generate(n, func(int) float64 { return 1 }), s, u)
	b := generate(n, func(i int) float64 { return 1 + 2*s[i] + 3*u[i] + s[i]*u[i] })
	eachStableMethod(t, sketchopt.Options{Threads: 2}, func(t *testing.T, opts sketchopt.Options) {
		extra := mattest.Allocated(func() { agree(t, solve(t, a, b, opts), sketchopt.Result{X: []float64{1, 2, 3}, Objective: n}, 1e-9) })
		if size := uint64(8 * n * 3); extra > size/4 {
			t.Errorf("allocated %d bytes for an A of %d", extra, size)
		}
	})
}

// No vector is as long as the rows, and float32 is never copied. The full size is in bench solvers.
func TestAFloat32RidgeFitAllocatesLittle(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	const rows, cols = 400_000, 30
	a, b := forms.Dense32(t, mattest.Random(1, rows, cols)), mattest.Normals(2, rows)
	for _, weights := range [][]float64{nil, someWeights(rows)} {
		opts := sketchopt.Options{Lambda: 1, Intercept: true, Weights: weights, Threads: 2}
		var res *sketchopt.Result
		if extra := mattest.LeastAllocated(func() { res = solve(t, a, b, opts) }); extra > 2*rows {
			t.Errorf("allocated %d bytes", extra)
		}
		opts.Method = sketchopt.Direct{}
		agree(t, res, *solve(t, mat.DenseCopyOf(a), b, opts), 1e-13)
	}
}

// wideProjection solves one of the shape of the paper's Figure 5, with sketches of an eighth
// of the rows. It returns all that the solve allocates, as a share of A.
func wideProjection(t testing.TB, rows int) func() float64 {
	cols := rows * 15 / 2
	a, c, bound := mattest.Random(1, rows, cols), mattest.Normals(2, cols), math.Sqrt(float64(cols))
	opts := sketchopt.Options{Workers: 8, Threads: 2, Method: sketchopt.Newton{SketchSizes: []int{rows / 8}}}
	return func() float64 {
		var res *sketchopt.Result
		extra := mattest.Allocated(func() { res = projecting(bound).solve(t, a, c, opts) })
		if peak := floats.Norm(times(a, res.X), math.Inf(1)); mattest.Exceeds(math.Abs(peak/bound-1), 1e-12) {
			t.Errorf("‖Ax‖∞ is %v, want %v", peak, bound)
		}
		return float64(extra) / float64(8*rows*cols)
	}
}

func TestAWideProjectionTakesLessMemoryThanA(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	if extra := wideProjection(t, 1600)(); mattest.Exceeds(extra, 1) {
		t.Errorf("allocated %.2f times the size of A", extra)
	}
}

func BenchmarkWideProjection(b *testing.B) {
	run := wideProjection(b, 4000)
	for b.Loop() {
		b.ReportMetric(run(), "extra/A")
	}
}

// BenchmarkPaperCase is the size of the paper's Figure 3.
func BenchmarkPaperCase(b *testing.B) {
	a := mattest.Tall()
	n, d := a.Dims()
	y := mattest.Normals(2, n)
	opts := sketchopt.Options{Workers: 2, Intercept: true, Method: sketchopt.IHS{SketchSizes: []int{6000}}}
	var extra, rounds float64
	for b.Loop() {
		extra = float64(mattest.Allocated(func() { rounds = float64(solve(b, a, y, opts).Iterations) }))
	}
	b.ReportMetric(extra/float64(8*n*d), "extra/A")
	b.ReportMetric(rounds, "rounds")
}

// live returns the bytes that are in use.
func live() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // the second empties the pools
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestAPathKeepsNoVectorOfRowsForEachFit(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	const rows = 40_000
	for _, logistic := range []bool{false, true} {
		c := netCase{RowBlock: likeColumns(rows, 5, logistic), logistic: logistic, ratio: 1, opts: sketchopt.Options{Intercept: true}}
		before, most := live(), int64(0)
		c.opts.Progress = func(p sketchopt.Progress) error {
			if p.Iteration%10 == 0 {
				most = max(most, live())
			}
			return nil
		}
		c.path(t, sketchopt.Grid{Count: 12, Ratio: 0.01, Folds: 4})
		if most == 0 || most-before > 3*8*rows {
			t.Errorf("logistic %v: %d bytes were in use", logistic, most-before)
		}
	}
}

func TestAWidePathKeepsItsCoefficientsSparse(t *testing.T) {
	const cols = 20_000
	c := netCase{RowBlock: likeColumns(20, cols, false), ratio: 1}
	before := live()
	path := c.path(t, sketchopt.Grid{})
	if kept := live() - before; kept > 8*cols*int64(len(path.Points))/10 {
		t.Errorf("the path keeps %d bytes", kept)
	}
	c.checkOptimal(t, path.Result(99, 0), path.Points[99].Lambda)
}

func TestTheFoldsOfAWidePathShareOneCopyOfTheRows(t *testing.T) {
	const rows, cols = 200, 8000
	source := struct{ linalg.RowSource }{likeColumns(rows, cols, true)}
	before, most := live(), int64(0)
	opts := sketchopt.Options{Progress: func(sketchopt.Progress) error {
		most = max(most, live())
		return nil
	}}
	_, err := sketchopt.FitPath(t.Context(), source, sketchopt.LogisticProblem{}, sketchopt.Grid{Lambdas: []float64{1000}, Folds: 8}, opts)
	if copies := float64(most-before) / (8 * rows * cols); err != nil || !(copies > 1 && copies < 4) {
		t.Errorf("%.1f times the rows were in use: %v", copies, err)
	}
	runtime.KeepAlive(source)
}
