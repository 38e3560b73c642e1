package simd

import (
	"testing"
)

func TestTile(t *testing.T) { onEvery(t, testTile[float32], testTile[float64]) }

func testTile[T Float](t trial, k *Kernels[T]) {
	rnd, stride := newRand(), k.TileCols+1
	for depth := range 10 {
		for _, steps := range [][2]int{{1, k.TileRows}, {1, k.TileRows + 3}, {depth, 1}, {2*depth + 1, 2}} {
			a := placed(t, integers[T](rnd, max(0, (k.TileRows-1)*steps[0]+(depth-1)*steps[1]+1)))
			b := placed(t, integers[T](rnd, depth*k.TileCols))
			want := integers[T](rnd, k.TileRows*stride-1)
			got := placed(t, want)
			for i := range k.TileRows {
				for p, v := range b {
					want[i*stride+p%k.TileCols] -= 2 * a[i*steps[0]+p/k.TileCols*steps[1]] * v
				}
			}
			k.Tile(got, stride, -2, a, steps[0], steps[1], b)
			equal(t, "c", got, want)
		}
	}
}

func TestNarrowTile(t *testing.T) { onEvery(t, testNarrowTile[float32], testNarrowTile[float64]) }

func testNarrowTile[T Float](t trial, k *Kernels[T]) {
	rnd := newRand()
	for cols := k.Lanes; cols <= k.TileCols; cols += k.Lanes {
		for depth := range 10 {
			for _, steps := range [][2]int{{1, k.TileRows + 3}, {depth, 1}, {2*depth + 1, 2}} {
				a := placed(t, integers[T](rnd, max(0, (k.TileRows-1)*steps[0]+(depth-1)*steps[1]+1)))
				b := placed(t, integers[T](rnd, depth*cols))
				want := integers[T](rnd, k.TileRows*cols)
				got := placed(t, want)
				for i := range k.TileRows {
					for p, v := range b {
						want[i*cols+p%cols] += a[i*steps[0]+p/cols*steps[1]] * v
					}
				}
				k.NarrowTile(got, cols, a, steps[0], steps[1], b, depth, nil)
				equal(t, "c", got, want)
			}
		}
	}
}
