package sketchopt_test

import (
	"runtime"
	"runtime/metrics"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/kernel/openblas"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/kernels"
)

func goroutinesStarted() uint64 {
	sample := []metrics.Sample{{Name: "/sched/goroutines-created:goroutines"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

func TestATinyFitStartsNoGoroutine(t *testing.T) {
	a, labels := overlapping(100, 5)
	deficient, _ := dependent(100)
	for name, p := range problems {
		for _, a := range []mat.Matrix{a, forms.CSR(t, a), deficient, mattest.Random(1, 100, 120)} {
			// The runtime may start some of its own, but not every time.
			least := uint64(1)
			for try := 0; try < 5 && least > 0; try++ {
				before := goroutinesStarted()
				p.solve(t, a, labels, sketchopt.Options{Lambda: 3, Intercept: true, Threads: 8})
				least = goroutinesStarted() - before
			}
			if _, cols := a.Dims(); least > 0 && cols < 100 {
				t.Errorf("%s of %T started %d", name, a, least)
			}
		}
	}
}

func TestBitsDependOnTheSeedAndNotOnThreads(t *testing.T) {
	if testing.Short() || openblas.Enabled {
		t.Skip("large, and not promised of OpenBLAS")
	}
	a, b := noisy(40_000, 36)
	run := func(threads int, seed uint64) []float64 {
		return solve(t, a, b, sketchopt.Options{Intercept: true, Method: sketchopt.IHS{}, Workers: 2, Threads: threads, Seed: seed, Tol: 1e-3}).X
	}
	want := run(1, 0)
	if !slices.Equal(run(2, 0), want) || !slices.Equal(run(7, 0), want) {
		t.Error("the thread count changed the result")
	}
	if slices.Equal(run(1, 1), want) {
		t.Error("the seed did not change the result")
	}
	a, labels := overlapping(40_000, 36)
	for name, p := range problems {
		eachStableMethod(t, sketchopt.Options{Lambda: 1, Intercept: true, Threads: 1}, func(t *testing.T, opts sketchopt.Options) {
			if m, ok := opts.Method.(sketchopt.PCG); ok && (name != "ridge" || m.Sketch == nil) && m.Sketch != (kernels.Identity{}) {
				return // these are slow, and add nothing
			}
			want := p.solve(t, a, labels, opts).X
			opts.Threads = 7
			if !slices.Equal(p.solve(t, a, labels, opts).X, want) {
				t.Errorf("the thread count changed the result of %s", name)
			}
		})
	}
}

func TestCallsRunSideBySideAndLeaveNoGoroutine(t *testing.T) {
	before := runtime.NumGoroutine()
	var calls sync.WaitGroup
	for k := range 6 {
		a, b := noisy(400, 4+k)
		want := bySVD(t, a, b, sketchopt.Options{})
		calls.Go(func() {
			res, err := sketchopt.LeastSquares(t.Context(), a, b, sketchopt.Options{Workers: 3})
			if err != nil || !floats.EqualApprox(res.X, want.X, 1e-8) {
				t.Errorf("got %+v, want %v: %v", res, want.X, err)
			}
		})
	}
	calls.Wait()
	awaitGoroutines(t, before)
}

// awaitGoroutines fails unless there are soon no more than before.
func awaitGoroutines(t *testing.T, before int) {
	t.Helper()
	// A goroutine is counted for a moment after its last statement.
	for range 1_000_000 {
		runtime.Gosched()
		if runtime.NumGoroutine() <= before {
			return
		}
	}
	t.Errorf("%d goroutines, from %d", runtime.NumGoroutine(), before)
}
