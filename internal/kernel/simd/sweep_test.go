package simd

import (
	"slices"
	"testing"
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
