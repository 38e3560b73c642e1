package simd

import (
	"slices"
	"testing"
)

func TestSparseProducts(t *testing.T) {
	const rows, cols = 9, 7
	onEveryDouble(t, func(t trial, k *Kernels[float64]) {
		rnd := newRand()
		// The first entries belong to no row.
		a := Entries{Starts: []int{2}, Columns: []int{-1, cols}}
		for range rows {
			a.Columns = append(a.Columns, rnd.Perm(cols)[:rnd.IntN(cols)]...)
			a.Starts = append(a.Starts, len(a.Columns))
		}
		a.Values = placed(t, integers[float64](rnd, len(a.Columns)))
		for width := k.Lanes; width <= k.TileCols; width += k.Lanes {
			z, x := placed(t, integers[float64](rnd, rows*width)), placed(t, integers[float64](rnd, cols*width))
			sum, r := placed(t, x), placed(t, z)
			wantZ, wantSum := slices.Clone(z), slices.Clone(sum)
			for at := range z {
				i, c := at/width, at%width
				for e := a.Starts[i]; e < a.Starts[i+1]; e++ {
					wantZ[at] += a.Values[e] * x[a.Columns[e]*width+c]
					wantSum[a.Columns[e]*width+c] += a.Values[e] * r[at]
				}
			}
			k.SparseDots(z, width, a, x)
			k.SparseAddRows(sum, width, a, r)
			equal(t, "A·X", z, wantZ)
			equal(t, "Aᵀ·R", sum, wantSum)
		}
	})
}
