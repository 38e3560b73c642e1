package simd

import (
	"testing"
)

func TestPack(t *testing.T) {
	onEvery(t, testPack[float32, float32], testPack[float64, float32])
	onEvery(t, testPack[float32, float64], testPack[float64, float64])
}

func testPack[T, S Float](t trial, k *Kernels[T]) {
	const rows = 3
	rnd := newRand()
	for cols := 1; cols <= max(4*k.Lanes, 30); cols++ {
		src, shift, scale := placedRows[S](t, rnd, rows, cols), placed(t, integers[float64](rnd, cols)), placed(t, integers[float64](rnd, cols))
		// Rounding to float32 before the subtraction would lose this.
		shift[0] = float64(src.Data[0]) + 0x1p-30
		for width, rowScale := range map[int][]float64{k.Lanes: nil, 3 * k.Lanes: placed(t, []float64{2, -1, 5}), 8 * k.Lanes: nil} {
			panels := (cols + width - 1) / width
			want := make([]T, panels*rows*width)
			for i := range rows {
				for j := range cols {
					v := (float64(src.Row(i)[j]) - shift[j]) * scale[j]
					if rowScale != nil {
						v *= rowScale[i]
					}
					want[(j/width*rows+i)*width+j%width] = T(v)
				}
			}
			got := placed(t, integers[T](rnd, len(want)))
			Pack(k, Panels[T]{Data: got, Width: width, Step: rows * width}, src, shift, scale, rowScale)
			equal(t, "dst", got, want)
		}
	}
}

func TestMoments(t *testing.T) { onEvery(t, testMoments[float32], testMoments[float64]) }

func testMoments[T Float](t trial, k *Kernels[T]) {
	rnd, width := newRand(), 11*k.Lanes
	rows, want := integers[T](rnd, 3*width), integers[T](rnd, 3*width)
	got := placed(t, want)
	for i, v := range rows {
		j := i % width
		want[j] += v
		want[width+j] += v * v
		want[2*width+j] = max(want[2*width+j], v, -v)
	}
	k.Moments(got[:width], got[width:2*width], got[2*width:], placed(t, rows))
	equal(t, "sums, squares and peaks", got, want)
}
