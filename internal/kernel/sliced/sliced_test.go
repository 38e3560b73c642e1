package sliced_test

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/kernel/sliced"
)

// Small whole numbers make every product exact.
func TestProductsAreTheTextbooks(t *testing.T) {
	const cols = 700
	team, rnd := parallel.NewTeam(2), rand.New(rand.NewPCG(1, 2))
	defer team.Dismiss()
	unsorted := make([]int, 1501)
	for i := range unsorted {
		unsorted[i] = cols / (1 + rnd.IntN(1000))
	}
	var lengths []int
	for _, i := range sliced.ByLength(append(unsorted, cols, 300), 0) {
		lengths = append(lengths, append(unsorted, cols, 300)[i])
	}
	for _, vectors := range []int{1, 3, 50} {
		m, stride := sliced.New(lengths, vectors), sliced.Stride(vectors)
		x, singles := make([]float64, cols*stride), make([]float32, cols*stride)
		for e := range x {
			if e%stride < vectors {
				x[e] = float64(rnd.IntN(9) - 4)
			}
			singles[e] = float32(x[e])
		}
		size := len(lengths) * stride
		want, wantSquares, got, gotSingles, squares := make([]float64, size), make([]float64, size), make([]float64, size), make([]float32, size), make([]float32, size)
		for i, length := range lengths {
			cursor := m.Row(i)
			for _, j := range rnd.Perm(cols)[:length] {
				v := float64(rnd.IntN(9) - 4)
				m.Append(&cursor, j, v)
				for k := range vectors {
					want[i*stride+k] += v * x[j*stride+k]
					wantSquares[i*stride+k] += v * v * x[j*stride+k]
				}
			}
		}
		seen := make([]int, len(lengths))
		then := func(_, first, end int) {
			for i := first; i < end; i++ {
				seen[i]++
			}
		}
		err := errors.Join(m.Mul(team, got, x, then), m.MulSingle(team, gotSingles, singles, then), m.MulSquares(team, squares, singles, then))
		same := func(a float32, b float64) bool { return float64(a) == b }
		if err != nil || !slices.Equal(got, want) || !slices.EqualFunc(gotSingles, want, same) || !slices.EqualFunc(squares, wantSquares, same) {
			t.Errorf("%d vectors: a product is wrong, or %v", vectors, err)
		}
		if slices.Min(seen) != 3 || slices.Max(seen) != 3 {
			t.Errorf("%d vectors: the runs do not cover each row once", vectors)
		}
	}
}
