package scratch

import (
	"runtime"
	"slices"
	"testing"
)

func TestScatteredSpaceIsZeroAndItsOwn(t *testing.T) {
	for _, n := range []int{1, leastScattered / 8, hugePage / 8, hugePage/8 + 1, 3 * hugePage / 8} {
		for range 2 {
			x, releaseX := Scattered(n)
			y, releaseY := Scattered(n)
			runtime.GC() // which must leave alone what is in use
			for i := range x {
				x[i]++
			}
			if len(x) != n || slices.Max(x) != 1 || slices.Min(x) != 1 || slices.Max(y) != 0 {
				t.Fatalf("%d elements: got %d, up to %g, and %g beside them", n, len(x), slices.Max(x), slices.Max(y))
			}
			releaseX()
			releaseY()
		}
	}
}
