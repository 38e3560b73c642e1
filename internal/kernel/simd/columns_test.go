package simd

import (
	"slices"
	"testing"
)

func TestPackColumns(t *testing.T) {
	onEvery(t, testPackColumns[float32, float32], testPackColumns[float64, float32])
	onEvery(t, testPackColumns[float32, float64], testPackColumns[float64, float64])
}

func testPackColumns[T, S Float](t trial, k *Kernels[T]) {
	rnd := newRand()
	for _, cols := range []int{1, 3, 8, 13, 3*k.Lanes + 1, 7 * k.Lanes} {
		for _, rows := range []int{1, 8, 19, 30} {
			src, shift, scale := placedRows[S](t, rnd, cols, rows), placed(t, integers[float64](rnd, cols)), placed(t, integers[float64](rnd, cols))
			shift[0] = float64(src.Data[0]) + 0x1p-30 // rounding to float32 first would lose this
			for width, rowScale := range map[int][]float64{k.Lanes: nil, 3 * k.Lanes: placed(t, integers[float64](rnd, rows))} {
				want := make([]T, (cols+width-1)/width*rows*width)
				for e := range rows * cols {
					i, j := e/cols, e%cols
					v := (float64(src.Row(j)[i]) - shift[j]) * scale[j]
					if rowScale != nil {
						v *= rowScale[i]
					}
					want[(j/width*rows+i)*width+j%width] = T(v)
				}
				got := placed(t, integers[T](rnd, len(want)))
				PackColumns(k, Panels[T]{Data: got, Width: width, Step: rows * width}, src, shift, scale, rowScale)
				equal(t, "dst", got, want)
			}
		}
	}
}

func TestColumnSweeps(t *testing.T) { onEvery(t, testColumnSweeps[float32], testColumnSweeps[float64]) }

func testColumnSweeps[T Float](t trial, k *Kernels[T]) {
	rnd := newRand()
	for _, cols := range []int{1, 4, 7, 14} {
		for _, rows := range []int{1, 8, 21, 46} {
			a, shift := placedRows[T](t, rnd, cols, rows), placed(t, integers[float64](rnd, cols))
			x, r := placed(t, integers[float64](rnd, cols)), placed(t, integers[float64](rnd, rows))
			z, sum := placed(t, integers[float64](rnd, rows)), placed(t, integers[float64](rnd, cols))
			wantZ, wantSum := make([]float64, rows), slices.Clone(sum)
			for j := range cols {
				for i, v := range a.Row(j) {
					wantZ[i] += (float64(v) - shift[j]) * x[j]
					wantSum[j] += (float64(v) - shift[j]) * r[i]
				}
			}
			k.ColumnDots(z, a, shift, x)
			k.ColumnAddRows(sum, a, shift, r)
			equal(t, "z", z, wantZ)
			equal(t, "sum", sum, wantSum)
		}
	}
}
