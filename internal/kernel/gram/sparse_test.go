package gram_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/kernel/gram"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
)

// addSparseTo returns the sum of a matrix that is all of one value, and of the upper triangle.
func addSparseTo(t testing.TB, value float64, r gram.Rows, threads int) *mat.Dense {
	n := r.Order()
	dst := mat.NewDense(n, n, slices.Repeat([]float64{value}, n*n))
	if err := r.AddTo(t.Context(), simd.Rows[float64](dst.RawMatrix()), false, threads); err != nil {
		t.Fatal(err)
	}
	return dst
}

func TestSparseIsTheTextbooks(t *testing.T) {
	for _, rows := range []int{20, 12_000} {
		for name, a := range forms.SparseViews(t, rows) {
			rows, _ := a.Dims()
			b, roots := mattest.Random(8, rows, 2), mattest.Normals(9, rows)
			var withOnes, whole mat.Dense
			withOnes.Augment(a, mat.NewDense(rows, 1, slices.Repeat([]float64{1}, rows)))
			whole.Augment(&withOnes, b)
			whole.Apply(func(i, _ int, v float64) float64 { return v * roots[i] }, &whole)
			diagonal := func(dst []float64, first int) {
				for i, v := range roots[first:][:len(dst)] {
					dst[i] = v * v
				}
			}
			for dense, r := range map[*mat.Dense]gram.Rows{mat.DenseCopyOf(a): {A: a}, &whole: {A: a, Ones: true, B: view.Of(b), Diagonal: diagonal}} {
				want := mattest.Product(dense.T(), dense)
				want.Apply(func(i, j int, v float64) float64 {
					if j < i {
						return 1
					}
					return 1 + v
				}, want)
				got := addSparseTo(t, 1, r, 1)
				mattest.Near(t, name, got, want, 2e-12)
				mattest.Near(t, name+" threaded", addSparseTo(t, 1, r, 3), got, 0)
			}
		}
	}
}

func TestSparseSumsOfEqualTermsRoundLittle(t *testing.T) {
	const rows, value = 1 << 20, 0.3
	a := forms.CSR(t, mat.NewDense(rows, 1, slices.Repeat([]float64{value}, rows)))
	mattest.NearVec(t, "the sum", addSparseTo(t, 0, gram.Rows{A: view.Of(a)}, 1).RawRowView(0), []float64{rows * value * value}, 1e-13)
}

func TestSparseDiagonalShowsNonFiniteColumns(t *testing.T) {
	a := mat.NewDense(5, 5, nil)
	a.SetRow(1, []float64{1, math.NaN(), math.Inf(1), 1e200, 1})
	got := addSparseTo(t, 0, gram.Rows{A: forms.Shifted(forms.CSR(t, a))}, 1)
	for j := range 5 {
		if v := got.At(j, j); (v <= math.MaxFloat64) != (j%4 == 0) {
			t.Errorf("column %d has %v", j, v)
		}
	}
}

func BenchmarkSparse(b *testing.B) {
	const rows, cols = 1_000_000, 2000
	a, targets := forms.Pairs(b, rows, cols), view.Of(mattest.Random(1, rows, 1))
	for name, r := range map[string]gram.Rows{"plain": {A: view.Of(a), B: targets}, "centred": {A: forms.Shifted(a), Ones: true, B: targets}} {
		dst := simd.Rows[float64](mat.NewDense(r.Order(), r.Order(), nil).RawMatrix())
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if err := r.AddTo(b.Context(), dst, false, 0); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
