package sketchopt_test

import (
	"context"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
)

// seedLog is a sketch that notes its seeds, by its size.
type seedLog struct {
	mu    sync.Mutex
	seeds map[int][]uint64
}

func (l *seedLog) AddTo(ctx context.Context, dst *mat.Dense, a mat.Matrix, p linalg.SketchParams) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.seeds[p.Rows] = slices.Compact(append(l.seeds[p.Rows], p.Seed))
	return kernels.Gaussian{}.AddTo(ctx, dst, a, p)
}

// People store Options.Seed to repeat an experiment, so these values must never change.
func TestASeedKeepsItsWorkersSketches(t *testing.T) {
	// These are each worker's, in two rounds.
	golden := map[int][]uint64{20: {0x2bf6d9af7ebaed90, 0xd9d7eb45f123d759}, 30: {0xd98f06c0e32925ef, 0x38ee8d71ee0d0091}}
	a, b := noisy(100, 3)
	sizes := []int{20, 30}
	for rounds, method := range map[int]func(kernels.Sketch) sketchopt.Method{
		1: func(s kernels.Sketch) sketchopt.Method { return sketchopt.OneShot{Sketch: s, SketchSizes: sizes} },
		2: func(s kernels.Sketch) sketchopt.Method { return sketchopt.IHS{Sketch: s, SketchSizes: sizes} },
	} {
		log := &seedLog{seeds: map[int][]uint64{}}
		if _, err := sketchopt.LeastSquares(t.Context(), a, b, sketchopt.Options{Method: method(log), Seed: 7}); err != nil {
			t.Fatal(err)
		}
		for size, want := range golden {
			if got := log.seeds[size]; len(got) < rounds || !slices.Equal(got[:rounds], want[:rounds]) {
				t.Errorf("%s, the worker of %d rows: got %#x, want %#x first", method(nil), size, got, want[:rounds])
			}
		}
	}
}
