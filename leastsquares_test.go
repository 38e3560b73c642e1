package sketchopt_test

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/kernel/openblas"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
)

func TestAgreesWithSVD(t *testing.T) {
	a, b := noisy(700, 14)
	for _, opts := range []sketchopt.Options{{}, {Intercept: true, Workers: 3}, {Lambda: 50, Workers: 2}, {Lambda: 1e9, Intercept: true}} {
		want := bySVD(t, a, b, opts)
		eachSketch(t, opts, func(t *testing.T, opts sketchopt.Options) { agree(t, solve(t, a, b, opts), want, 1e-8) })
	}
}

func TestEverySafeguardAndStepConverges(t *testing.T) {
	a, b := noisy(700, 14)
	want := bySVD(t, a, b, sketchopt.Options{Intercept: true})
	for _, method := range []sketchopt.IHS{
		{Safeguard: averaging.LineSearch},
		{Safeguard: averaging.NoSafeguard},
		{Safeguard: averaging.NoSafeguard, Step: averaging.LeastVarianceStep, SketchSizes: []int{50}},
		{Safeguard: averaging.NoSafeguard, Step: averaging.FixedStep(0.7)},
		{SketchSizes: []int{18}},
	} {
		agree(t, solve(t, a, b, sketchopt.Options{Intercept: true, Workers: 2, Method: method}), want, 1e-8)
	}
}

func TestAnyMatrixIsReadAndLeftAlone(t *testing.T) {
	a, b := noisy(300, 5)
	opts := sketchopt.Options{Intercept: true}
	for name, form := range forms.Of(t, a) {
		target := slices.Clone(b)
		agree(t, solve(t, form, target, opts), bySVD(t, a, b, opts), 1e-8)
		mattest.Near(t, name, form, a, 0)
		mattest.NearVec(t, "b", target, b, 0)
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
	// A goroutine is counted for a moment after its last statement.
	for range 1_000_000 {
		runtime.Gosched()
		if runtime.NumGoroutine() <= before {
			return
		}
	}
	t.Errorf("%d goroutines, from %d", runtime.NumGoroutine(), before)
}

func TestProgressReportsEachIterate(t *testing.T) {
	a, b := noisy(700, 14)
	var seen []sketchopt.Progress
	res := solve(t, a, b, sketchopt.Options{Intercept: true, Lambda: 2, Progress: func(p sketchopt.Progress) error {
		seen = append(seen, p)
		return nil
	}})
	if len(seen) != res.Iterations || !slices.Equal(seen[len(seen)-1].X, res.X) {
		t.Fatalf("%d reports of %d iterations, ending at %v", len(seen), res.Iterations, seen[len(seen)-1].X)
	}
	for k, p := range seen {
		r := times(a, p.X)
		floats.AddConst(p.Intercept, r)
		floats.Sub(r, b)
		mattest.NearVec(t, "Objective", []float64{p.Objective}, []float64{floats.Dot(r, r) + 2*floats.Dot(p.X, p.X)}, 1e-9)
		if p.Iteration != k+1 || k > 0 && p.Elapsed < seen[k-1].Elapsed {
			t.Errorf("report %d is %+v", k, p)
		}
	}
}

func TestAnEarlyEndKeepsTheLastIterate(t *testing.T) {
	a, b := noisy(700, 14)
	enough := errors.New("enough")
	for _, want := range []error{enough, context.Canceled, sketchopt.ErrNotConverged} {
		ctx, cancel := context.WithCancel(t.Context())
		var second []float64
		res, err := sketchopt.LeastSquares(ctx, a, b, sketchopt.Options{
			Method:  sketchopt.PCG{},
			Workers: 2,
			MaxIter: map[error]int{sketchopt.ErrNotConverged: 2}[want],
			Progress: func(p sketchopt.Progress) error {
				if p.Iteration != 2 {
					return nil
				}
				second = p.X
				if errors.Is(want, context.Canceled) {
					cancel()
				}
				return map[error]error{enough: enough}[want]
			},
		})
		cancel()
		if !errors.Is(err, want) || res == nil || res.Converged || !slices.Equal(res.X, second) {
			t.Errorf("got %+v and %v, want %v and %v", res, err, second, want)
		}
	}
}

func TestResultNamesTheMethodAndItsSize(t *testing.T) {
	a, b := noisy(100, 50)
	for _, c := range []struct {
		method  sketchopt.Method
		size    int
		warning string
	}{
		{sketchopt.IHS{}, 600, ""},
		{&sketchopt.IHS{Sketch: kernels.Hadamard{}}, 128, ""},
		{sketchopt.IHS{Sketch: kernels.Uniform{}, SketchSizes: []int{200}}, 100, "the sketch size is 100, not 200"},
	} {
		res := solve(t, a, b, sketchopt.Options{Method: c.method})
		warnings := strings.Join(res.Warnings, "\n")
		if res.Method.String() != "ihs" || res.Method.(sketchopt.IHS).SketchSizes[0] != c.size || !strings.HasPrefix(warnings, c.warning) || (warnings == "") != (c.warning == "") {
			t.Errorf("got %#v and %q, want size %d and %q", res.Method, warnings, c.size, c.warning)
		}
	}
}

// folded is a caller's own sketch, which adds row i to row i mod m, times a factor.
type folded float64

func (f folded) AddTo(_ context.Context, dst *mat.Dense, a mat.Matrix, p linalg.SketchParams) error {
	rows, cols := a.Dims()
	signs := mattest.Normals(p.Seed, p.Total)
	for i := range rows {
		for j := range cols {
			dst.RawRowView((p.Offset + i) % p.Rows)[j] += float64(f) * signs[p.Offset+i] * a.At(i, j)
		}
	}
	return nil
}

// Even a sketch that breaks E[SᵀS] = I must not give a wrong answer.
func TestACallersOwnSketch(t *testing.T) {
	a, b := noisy(700, 14)
	want := bySVD(t, a, b, sketchopt.Options{Intercept: true})
	for _, factor := range []folded{1, 1e3, 1e-4, 0} {
		t.Run(fmt.Sprint(factor), func(t *testing.T) {
			for _, method := range []sketchopt.Method{sketchopt.IHS{Sketch: factor}, sketchopt.PCG{Sketch: factor}} {
				agree(t, solve(t, a, b, sketchopt.Options{Intercept: true, Method: method}), want, 1e-8)
			}
		})
	}
}
