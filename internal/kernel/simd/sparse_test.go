package simd

import (
	"slices"
	"testing"
)

func TestSparseProducts(t *testing.T) {
	onEvery(t, testSparseProducts[float32], testSparseProducts[float64])
}

func testSparseProducts[T Float](t trial, k *Kernels[T]) {
	const rows, cols = 9, 7
	rnd := newRand()
	// The first entries belong to no row.
	a := Entries[T]{Starts: []int{2}, Columns: []int{-1, cols}}
	for range rows {
		a.Columns = append(a.Columns, rnd.Perm(cols)[:rnd.IntN(cols)]...)
		a.Starts = append(a.Starts, len(a.Columns))
	}
	a.Values = placed(t, integers[T](rnd, len(a.Columns)))
	for width := k.Lanes; width <= k.TileCols; width += k.Lanes {
		stride := width + 1
		z, x := placed(t, integers[T](rnd, rows*stride-1)), placed(t, integers[T](rnd, cols*stride-1))
		sum, r := placed(t, x), placed(t, z)
		wantZ, wantSum := slices.Clone(z), slices.Clone(sum)
		for at := range z {
			i, c := at/stride, at%stride
			for e := a.Starts[i]; e < a.Starts[i+1] && c < width; e++ {
				wantZ[at] += a.Values[e] * x[a.Columns[e]*stride+c]
				wantSum[a.Columns[e]*stride+c] += a.Values[e] * r[at]
			}
		}
		k.SparseDots(z, stride, width, a, x)
		k.SparseAddRows(sum, stride, width, a, r)
		equal(t, "A·X", z, wantZ)
		equal(t, "Aᵀ·R", sum, wantSum)
	}
}
