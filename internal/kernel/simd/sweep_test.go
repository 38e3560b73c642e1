package simd

import (
	"slices"
	"testing"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
)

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

func TestSweepsOfShorts(t *testing.T) { onPairs(t, testSweepsOfShorts) }

func testSweepsOfShorts(t trial, k *Kernels[float32]) {
	rnd := newRand()
	for _, cols := range []int{k.paddedDoubles(1), 3 * k.paddedDoubles(1)} {
		for _, rows := range []int{1, 3, 4, 10, 17} {
			stride := cols + 2
			words := make([]uint32, ((rows-1)*stride+cols)/2)
			for e := range words {
				words[e] = rnd.Uint32()
			}
			a := scratch.As[int16](placed(t, words))
			shift, x, sum, r := placed(t, integers[float64](rnd, cols)), placed(t, integers[float64](rnd, cols)), placed(t, integers[float64](rnd, cols)), placed(t, integers[float64](rnd, rows))
			wantSum, wantZ, z := slices.Clone(sum), make([]float64, rows), placed(t, r)
			for i := range rows {
				for j, v := range a[i*stride:][:cols] {
					wantSum[j] += r[i] * (float64(v) - shift[j])
					wantZ[i] += x[j] * (float64(v) - shift[j])
				}
			}
			k.ShortAddRows(sum, a, stride, shift, r)
			k.ShortDots(z, a, stride, shift, x)
			equal(t, "sum", sum, wantSum)
			equal(t, "z", z, wantZ)
		}
	}
}
