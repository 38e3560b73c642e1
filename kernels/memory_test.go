//go:build !race

package kernels_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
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
			return mattest.LeastAllocated(func() { k.of(t, a.Slice(0, rows, 0, 16), linalg.SketchParams{Rows: 64, Threads: 1}) })
		}
		// This allows under a byte a row.
		if short, long := allocated(rows), allocated(10*rows); long > short+9*rows {
			t.Errorf("%d bytes for ten times the rows, against %d", long, short)
		}
	})
}

func TestProjectingFeaturesCopiesLittle(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	const rows, cols = 50_000, 200
	a := mat.NewDense(rows, cols, nil)
	eachKind(t, func(t *testing.T, k kind) {
		if bytes := mattest.LeastAllocated(func() { k.of(t, a.T(), linalg.SketchParams{Rows: 8, Threads: 1}) }); bytes > 8*rows*cols/4 {
			t.Errorf("it takes %d bytes", bytes)
		}
	})
}
