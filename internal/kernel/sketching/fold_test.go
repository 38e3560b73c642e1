package sketching_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/sketching"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
)

// fold sketches a in blocks of some rows.
func fold(t *testing.T, seed uint64, m int, a mat.Matrix, block int) *mat.Dense {
	rows, cols := a.Dims()
	sum := simd.Rows[float32]{Rows: m, Cols: cols, Stride: cols, Data: make([]float32, m*cols)}
	for first := 0; first < rows; first += block {
		if err := (sketching.Fold{Seed: seed, Offset: first}).AddTo(t.Context(), sum, view.Of(a).Slice(first, min(first+block, rows))); err != nil {
			t.Fatal(err)
		}
	}
	return mat.DenseCopyOf(view.Dense(sum))
}

func TestAFoldPutsEachRowOfALayerInARowOfItsOwn(t *testing.T) {
	for _, c := range [][2]int{{1, 5}, {7, 30}, {130, 400}, {300, 300}, {300, 200}} {
		m, n := c[0], c[1]
		s := fold(t, 1, m, mattest.Identity(n), n)
		for first := 0; first < n; first += m {
			layer := s.Slice(0, m, first, min(first+m, n))
			mattest.Near(t, "a layer's SᵀS", mattest.Product(layer.T(), layer), mattest.Identity(min(m, n-first)), 0)
		}
		for j := range n {
			if column := mat.Col(nil, j, s); floats.Norm(column, 1) != 1 {
				t.Fatalf("%v: column %d is %v", c, j, column)
			}
		}
	}
}

func TestAFoldIsTheSameProductInAnyFormAndBlocks(t *testing.T) {
	for _, c := range [][3]int{{130, 400, 9}, {5, 12, 1100}} {
		m, a := c[0], forms.Coarse(1, c[1], c[2])
		want := mattest.Product(fold(t, 3, m, mattest.Identity(c[1]), c[1]), a)
		for name, form := range forms.Of(t, a) {
			for _, block := range []int{c[1], 7} {
				mattest.Near(t, name, fold(t, 3, m, form, block), want, 1e-5)
			}
		}
	}
}

func TestRowsOfTwoLayersMeetOnceInMWithEitherSign(t *testing.T) {
	const m, trials = 4, 4000
	var products []float64
	for seed := range uint64(trials) {
		s := fold(t, seed, m, mattest.Identity(2*m), 2*m)
		products = append(products, mat.Dot(s.ColView(1), s.ColView(m+2)))
	}
	for _, sign := range []float64{1, -1} {
		met := slices.DeleteFunc(slices.Clone(products), func(v float64) bool { return v != sign })
		if share := float64(len(met)) / trials; mattest.Exceeds(math.Abs(share-0.5/m), 0.02) {
			t.Errorf("they meet with sign %v in %v of the draws", sign, share)
		}
	}
}
