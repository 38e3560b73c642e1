package process

import (
	"context"
	"os"
	"path"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/pooltest"
)

func TestConformance(t *testing.T) {
	pooltest.Conform(t, pooltest.Subject{Start: func(t *testing.T, workers int, root string) pooltest.Crew {
		opt := Options{Children: workers, Args: []string{"reader", root}}
		if path.Base(t.Name()) == "Freeze" {
			opt.Timeout = timeout
		}
		pool := start(t, opt)
		children := pooltest.Children(os.Getpid())
		return pooltest.Crew{
			Pool:   pool,
			Kill:   func(k int) { pooltest.Signal(t, children[k], syscall.SIGKILL) },
			Freeze: func(k int) { pooltest.Freeze(t, children[k]) },
			GiveUp: opt.Timeout,
		}
	}})
}

// A meter counts the bytes of a pool's requests.
type meter struct {
	*Pool
	sent atomic.Int64
}

func (m *meter) Call(ctx context.Context, worker int, request []byte) ([]byte, error) {
	m.sent.Add(int64(len(request)))
	return m.Pool.Call(ctx, worker, request)
}

func solveLikeGoroutines(t *testing.T, workers, rows, cols int) (bytesSent int64) {
	t.Helper()
	a, b, opts := mattest.Random(1, rows, cols), mattest.Normals(2, rows), sketchopt.Options{Workers: workers, Shard: true}
	want, err := sketchopt.LeastSquares(t.Context(), a, b, opts)
	if err != nil {
		t.Fatal(err)
	}
	pool := &meter{Pool: start(t, Options{Children: workers})}
	opts.Pool = pool
	got, err := sketchopt.LeastSquares(t.Context(), a, b, opts)
	if err != nil {
		t.Fatal(err)
	}
	mattest.NearVec(t, "x", got.X, want.X, 1e-10)
	if alive := len(pool.Workers()); alive != workers {
		t.Errorf("%d of %d workers are left", alive, workers)
	}
	return pool.sent.Load()
}

func TestRowsInMemoryAreSharedAndNotSent(t *testing.T) {
	const rows, cols = 20_000, 10
	if sent := solveLikeGoroutines(t, 2, rows, cols); sent > rows*cols {
		t.Errorf("%d bytes were sent, and the rows have %d", sent, 8*rows*cols)
	}
}

func TestAHundredWorkers(t *testing.T) {
	if testing.Short() {
		t.Skip("it starts 100 processes")
	}
	solveLikeGoroutines(t, 100, 20_000, 10)
}
