//go:build !race

package sketchopt_test

import (
	"math"
	"runtime"
	"testing"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/mattest"
)

// allocated returns all the bytes that f allocates, which bounds its peak. The race
// detector would add to them, as it makes pools forget.
func allocated(f func()) float64 {
	var before, after runtime.MemStats
	runtime.GC()
	runtime.GC() // the second empties the pools
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return float64(after.TotalAlloc - before.TotalAlloc)
}

func TestExtraMemoryIsUnderAQuarterOfA(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	const n = 200_000
	s := generate(n, func(i int) float64 { return math.Pow(-1, float64(i)) })
	u := generate(n, func(i int) float64 { return math.Pow(-1, float64(i/2)) })
	a := columns(generate(n, func(int) float64 { return 1 }), s, u)
	b := generate(n, func(i int) float64 { return 1 + 2*s[i] + 3*u[i] + s[i]*u[i] })
	extra := allocated(func() {
		agree(t, solve(t, a, b, sketchopt.Options{Workers: 2, Threads: 2}), sketchopt.Result{X: []float64{1, 2, 3}, Objective: n}, 1e-9)
	})
	if size := 8.0 * n * 3; extra > size/4 {
		t.Errorf("allocated %.0f bytes for an A of %.0f", extra, size)
	}
}

// BenchmarkPaperCase is the size of the paper's Figure 3.
func BenchmarkPaperCase(b *testing.B) {
	a := mattest.Tall()
	n, d := a.Dims()
	y := mattest.Normals(2, n)
	opts := sketchopt.Options{Workers: 2, Intercept: true, Method: sketchopt.IHS{SketchSize: 6000}}
	var extra, rounds float64
	for b.Loop() {
		extra = allocated(func() { rounds = float64(solve(b, a, y, opts).Iterations) })
	}
	b.ReportMetric(extra/float64(8*n*d), "extra/A")
	b.ReportMetric(rounds, "rounds")
}
