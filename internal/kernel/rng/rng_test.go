package rng

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func TestAnyPartEqualsThatPartOfTheWhole(t *testing.T) {
	const n = 300
	s := New(7, Gaussian, 3)
	words, normals, signs, spare := make([]uint32, n), make([]float64, n), make([]float64, n), make([]uint32, n+2)
	s.Words(words, 0)
	s.Normals(normals, 0, spare)
	s.Signs(signs, 0)
	for _, from := range []int{0, 1, 2, 3, 4, 31, 33} {
		for _, count := range []int{0, 1, 2, 5, 64, 201} {
			w, x, y := make([]uint32, count), make([]float64, count), make([]float64, count)
			s.Words(w, uint64(from))
			s.Normals(x, uint64(from), spare)
			s.Signs(y, uint64(from))
			if !slices.Equal(w, words[from:][:count]) || !slices.Equal(x, normals[from:][:count]) || !slices.Equal(y, signs[from:][:count]) {
				t.Errorf("%d values from %d differ", count, from)
			}
		}
	}
}

func TestNormalsPassKolmogorovSmirnov(t *testing.T) {
	const n = 200_000
	x := make([]float64, n)
	New(1, Gaussian, 0).Normals(x, 0, make([]uint32, n+2))
	if r := stat.Correlation(x[1:], x[:n-1], nil); mattest.Exceeds(math.Abs(r), 4/math.Sqrt(n)) {
		t.Errorf("neighbours have correlation %g", r)
	}
	slices.Sort(x)
	for i, v := range x {
		// 1.95/√n is the critical value at the 0.1% level.
		if gap := math.Abs(distuv.UnitNormal.CDF(v) - float64(i)/n); mattest.Exceeds(gap, 1.95/math.Sqrt(n)) {
			t.Fatalf("the distribution at %g is off by %g", v, gap)
		}
	}
}

func TestEverySubsetIsEquallyLikely(t *testing.T) {
	const trials, subsets = 10_000, 10 // 5 choose 3
	counts := map[string]float64{}
	for seed := range uint64(trials) {
		counts[fmt.Sprint(New(seed, Uniform, 0).Subset(3, 5))]++
	}
	chi2 := 0.0
	for _, c := range counts {
		chi2 += (c - trials/subsets) * (c - trials/subsets) / (trials / subsets)
	}
	if len(counts) != subsets || mattest.Exceeds(chi2, (distuv.ChiSquared{K: subsets - 1}).Quantile(0.999)) {
		t.Errorf("χ² = %g for %v", chi2, counts)
	}
}
