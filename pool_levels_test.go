package sketchopt_test

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

// Each worker hears of the file of a first sample, and then of the rest.
func TestLevelsAreNotSentWithEachFile(t *testing.T) {
	const files, rowsEach, levels, lambda = 40, 25, 500, 1.0
	dir, padding := t.TempDir(), strings.Repeat("-", 400)
	// Each level is in two rows, and its coefficient is the sum of their targets over 2 + λ.
	want := make([]float64, levels)
	for k := range files {
		text := []byte("g,y\n")
		for i := k * rowsEach; i < (k+1)*rowsEach; i++ {
			text = fmt.Appendf(text, "g%03d%s,%d\n", i%levels, padding, i%7)
			want[i%levels] += float64(i%7) / (2 + lambda)
		}
		mattest.WriteFile(t, filepath.Join(dir, fmt.Sprintf("%02d.csv", k)), text)
	}
	source, err := dataset.Open(t.Context(), []string{dir}, dataset.Options{Categorical: []string{"g"}})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = source.Close() })
	opts := sketchopt.Options{Lambda: lambda, Shard: true, Workers: 2}
	local, err := sketchopt.Fit(t.Context(), source, sketchopt.LeastSquaresProblem{}, opts)
	if err != nil {
		t.Fatal(err)
	}
	mattest.NearVec(t, "coefficients", local.X, want, 1e-8)

	for _, forgetAt := range []int64{0, 5} {
		pool := newOwnPool(t, under(t, dir))
		var calls, long atomic.Int64
		pool.intercept = func(_ context.Context, worker int, request []byte, handle func() ([]byte, error)) ([]byte, error) {
			if calls.Add(1) == forgetAt {
				if err := pool.member(worker).Close(); err != nil {
					return nil, err
				}
			}
			long.Add(int64(len(request) / (levels * len(padding))))
			return handle()
		}
		opts.Pool = pool
		remote, err := sketchopt.Fit(t.Context(), source, sketchopt.LeastSquaresProblem{}, opts)
		if err != nil || !slices.Equal(remote.X, local.X) {
			t.Fatalf("the pool's answer differs: %v", err)
		}
		if sentAgain := long.Load() > 4; sentAgain != (forgetAt > 0) || calls.Load() < 4 {
			t.Errorf("forgetting at call %d, the levels were sent %d times in %d calls", forgetAt, long.Load(), calls.Load())
		}
	}
}
