//go:build !race

package fwht_test

import (
	"testing"

	"github.com/sketchopt/sketchopt/fwht"
)

// The race detector makes pools forget.
func TestNothingIsAllocated(t *testing.T) {
	for _, n := range []int{20, 1000} {
		r, x, y := fwht.NewRotation[float32](n, 1), make([]float32, n), make([]float32, n)
		count := testing.AllocsPerRun(10, func() {
			r.Apply(y, x)
			r.Inverse(y, x)
			r.Reduce(y[:10], x)
			fwht.Transform(x[:16])
			fwht.TransformWith(x, fwht.Options{Length: 4, Normalize: true})
		})
		if count != 0 {
			t.Errorf("dimension %d: %g allocations", n, count)
		}
	}
}
