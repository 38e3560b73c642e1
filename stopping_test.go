package sketchopt_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/kernels"
)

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

func TestDivergenceIsReportedWithTheBestIterate(t *testing.T) {
	a, b := heavyTails(6000)
	method := sketchopt.IHS{Sketch: kernels.Uniform{}, Safeguard: averaging.NoSafeguard}
	res, err := sketchopt.LeastSquares(t.Context(), a, b, sketchopt.Options{Method: method})
	if !errors.Is(err, sketchopt.ErrNotConverged) || !strings.Contains(err.Error(), "diverge") {
		t.Fatalf("got %v", err)
	}
	if distance := floats.Distance(times(a, res.X), b, 2); res.Converged || mattest.Exceeds(distance, floats.Norm(b, 2)*(1+1e-12)) {
		t.Errorf("the result is worse than zero: %+v", res)
	}
}

func TestCancelledBeforeTheStart(t *testing.T) {
	a, b := noisy(100, 6)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if res, err := sketchopt.LeastSquares(ctx, a, b, sketchopt.Options{}); res != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("got %+v and %v", res, err)
	}
}

// counted is a matrix that counts the elements that are read, and calls atLimit at one count.
type counted struct {
	mat.Matrix
	reads   *atomic.Int64
	limit   int64
	atLimit func()
}

func (c counted) At(i, j int) float64 {
	if c.reads.Add(1) == c.limit {
		c.atLimit()
	}
	return c.Matrix.At(i, j)
}

// The time that this takes is in bench solvers.
func TestACancelledFitStopsReading(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	const rows, cols = 100_000, 20
	a, labels := overlapping(rows, cols)
	for name, p := range problems {
		for _, limit := range []int64{rows, rows * cols * 3 / 2} {
			ctx, cancel := context.WithCancel(t.Context())
			c := counted{Matrix: a, reads: new(atomic.Int64), limit: limit, atLimit: cancel}
			res, err := p(ctx, c, labels, sketchopt.Options{Lambda: 1, Threads: 1})
			cancel()
			if !errors.Is(err, context.Canceled) || res != nil && res.Converged || c.reads.Load()-limit > rows*cols/3 {
				t.Errorf("%s read %d more elements, and gave %v", name, c.reads.Load()-limit, err)
			}
		}
	}
}
