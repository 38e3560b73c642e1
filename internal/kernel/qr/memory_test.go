//go:build !race

package qr_test

import (
	"testing"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

// The race detector makes pools forget, and so adds to the bytes.
func TestMemoryIsSmallBesideA(t *testing.T) {
	for _, c := range []struct {
		rows, cols int
		most       uint64
	}{{10, 3, 64 << 10}, {50_000, 30, 2 << 20}} {
		a := mattest.Opaque{Matrix: mattest.Random(1, c.rows, c.cols)}
		if bytes := mattest.LeastAllocated(func() { factor(t, a, 1) }); bytes > c.most {
			t.Errorf("%d × %d takes %d bytes", c.rows, c.cols, bytes)
		}
	}
}
