package sketchopt_test

import (
	"context"
	"errors"
	"runtime/metrics"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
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
