package sketchopt_test

import (
	"context"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/testkit/pooltest"
	"github.com/sketchopt/sketchopt/linalg"
	"github.com/sketchopt/sketchopt/sjlt"
)

// stuck is a sketch that never ends for one size.
type stuck struct{ sjlt.Sketch }

const stuckSize = 101

func (s stuck) AddTo(ctx context.Context, dst *mat.Dense, a mat.Matrix, p linalg.SketchParams) error {
	if p.Rows == stuckSize {
		<-ctx.Done()
	}
	return s.Sketch.AddTo(ctx, dst, a, p)
}

func TestAQuorumGoesOnWithoutADirection(t *testing.T) {
	rows, sizes := pooltest.Sorted(600, 8, false), []int{100, stuckSize, 100}
	var counts []int
	step := func(m averaging.Mean) float64 {
		counts = append(counts, m.Workers)
		return averaging.BestStep(m)
	}
	for _, method := range []sketchopt.Method{
		sketchopt.IHS{Sketch: stuck{}, SketchSizes: sizes, Safeguard: averaging.NoSafeguard, Step: step},
		sketchopt.PCG{Sketch: stuck{}, SketchSizes: sizes},
	} {
		solvesExactly(t, rows, rows, sketchopt.Options{Method: method, Quorum: 2, Threads: 3})
	}
	if slices.Min(counts) != 2 || slices.Max(counts) != 2 {
		t.Errorf("the step was for %v workers, want 2", counts)
	}
	res, err := sketchopt.Fit(t.Context(), rows, lstsq, sketchopt.Options{Method: sketchopt.OneShot{Sketch: stuck{}, SketchSizes: sizes}, Quorum: 2, Threads: 3})
	if err != nil || res.Iterations != 2 {
		t.Errorf("one shot: got %+v and %v, want 2 answers", res, err)
	}
}

// The first shard lacks a column, and always answers first.
func TestASingularShardIsNoQuorum(t *testing.T) {
	rows := pooltest.Sorted(600, 8, false)
	paths, source := months(t, rows, 0, 50, 600)
	pool := newOwnPool(t, under(t, paths[0]), under(t, paths[1]))
	pool.intercept = func(_ context.Context, worker int, _ []byte, handle func() ([]byte, error)) ([]byte, error) {
		time.Sleep(time.Duration(worker) * time.Millisecond)
		return handle()
	}
	for _, method := range []sketchopt.Method{sketchopt.IHS{}, sketchopt.PCG{}} {
		solvesExactly(t, source, rows, sketchopt.Options{Pool: pool, Method: method, Shard: true, Quorum: 1})
	}
}

// One shard lacks a column, another has outliers, and the order of the replies keeps changing.
func TestPCGKeepsItsQuorum(t *testing.T) {
	rows := pooltest.Sorted(800, 8, false)
	a := rows.Features.(*mat.Dense)
	for i := range 200 {
		a.Set(i, 2, 0)
	}
	a.Set(300, 4, 1e3)
	a.Set(301, 5, -1e3)
	for first := range 4 {
		pool := newOwnPool(t, nil, nil, nil, nil)
		var calls atomic.Int64
		pool.intercept = func(_ context.Context, worker int, _ []byte, handle func() ([]byte, error)) ([]byte, error) {
			time.Sleep(time.Duration((first+worker+int(calls.Add(1)/5))%4) * 200 * time.Microsecond)
			return handle()
		}
		res := solvesExactly(t, rows, rows, sketchopt.Options{Pool: pool, Method: sketchopt.PCG{}, Shard: true, Quorum: 2})
		if res.Rank != 8 || len(res.Warnings) > 0 || res.Iterations > 100 {
			t.Errorf("rank %d and warnings %q after %d rounds", res.Rank, res.Warnings, res.Iterations)
		}
	}
}

func TestAnIdleQuorumGetsAWarning(t *testing.T) {
	rows := pooltest.Sorted(600, 8, false)
	if res := solvesExactly(t, rows, rows, sketchopt.Options{Workers: 3, Quorum: 2}); !strings.Contains(strings.Join(res.Warnings, ""), "quorum was not used") {
		t.Errorf("got warnings %q", res.Warnings)
	}
}
