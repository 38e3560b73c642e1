//go:build !race

package kernels_test

import (
	"runtime"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/linalg"
)

// The race detector makes pools forget, and so adds to the bytes.
func TestScratchDoesNotGrowWithRows(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	const rows = 100_000
	a := mat.NewDense(10*rows, 16, nil)
	eachKind(t, func(t *testing.T, k kind) {
		allocated := func(rows int) uint64 {
			var before, after runtime.MemStats
			runtime.GC()
			runtime.GC() // the second empties the pools
			runtime.ReadMemStats(&before)
			k.of(t, a.Slice(0, rows, 0, 16), linalg.SketchParams{Rows: 64, Threads: 1})
			runtime.ReadMemStats(&after)
			return after.TotalAlloc - before.TotalAlloc
		}
		// This allows under a byte a row. A goroutine that moves to another
		// processor leaves its scratch behind, so the least of three counts.
		if short, long := allocated(rows), min(allocated(10*rows), allocated(10*rows), allocated(10*rows)); long > short+9*rows {
			t.Errorf("%d bytes for ten times the rows, against %d", long, short)
		}
	})
}
