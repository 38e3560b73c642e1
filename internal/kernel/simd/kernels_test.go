package simd

import (
	"slices"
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

func TestSweeps(t *testing.T) { onEvery(t, testSweeps[float32], testSweeps[float64]) }

func testSweeps[T Float](t trial, k *Kernels[T]) {
	rnd := newRand()
	for cols := 1; cols <= max(2*k.Lanes+1, 21); cols++ {
		padded := func() []float64 {
			return append(integers[float64](rnd, cols), make([]float64, k.paddedDoubles(cols)-cols)...)
		}
		for _, rows := range []int{1, 3, 4, 10, 17} {
			a := placedRows[T](t, rnd, 2*rows, cols)
			shift, x, start, r := placed(t, padded()), placed(t, padded()), padded(), placed(t, integers[float64](rnd, rows))
			wantSum, wantZ := slices.Clone(start), make([]float64, rows)
			for i := range rows {
				for j := range cols {
					wantSum[j] += r[i] * (float64(a.Row(i)[j]) - shift[j])
					wantZ[i] += x[j] * (float64(a.Row(rows + i)[j]) - shift[j])
				}
			}
			for _, fused := range []bool{false, true} {
				sum := placed(t, start)
				z := placed(t, r)
				if fused {
					k.AddRowsDots(sum, z, a, shift, r, x)
				} else {
					k.AddRows(sum, a, shift, r)
					k.Dots(z, a.From(rows), shift, x)
				}
				equal(t, "sum", sum, wantSum)
				equal(t, "z", z, wantZ)
			}
		}
	}
}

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
