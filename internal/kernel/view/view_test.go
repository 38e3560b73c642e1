package view_test

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
)

func TestWeightedRowsAndAColumnBeside(t *testing.T) {
	for _, cols := range []int{3, 8, 5000} {
		a, last, factors := forms.Coarse(1, 40, cols), mattest.Random(2, 40, 1), mattest.Normals(3, 40)
		var want mat.Dense
		want.Augment(a, last)
		want.Apply(func(i, _ int, v float64) float64 { return v * factors[i] }, &want)
		for name, a := range forms.Of(t, a) {
			v := view.Of(a).Beside(view.Of(last)).Weighted(factors).Slice(5, 40)
			mattest.Near(t, name+" by At", v, want.Slice(5, 40, 0, cols+1), 0)
			for _, first := range []int{0, 2, cols} {
				b := view.Block{Row: 1, Rows: 34, Col: first, Cols: cols + 1 - first}
				packed := mat.NewDense(b.Rows, simd.F64.Padded(b.Cols), nil)
				view.Pack(view.Panels{Data: packed.RawMatrix().Data, Width: packed.RawMatrix().Stride}, v, b)
				mattest.Near(t, name+" packed", packed.Slice(0, b.Rows, 0, b.Cols), want.Slice(6, 40, first, cols+1), 0)
			}
		}
	}
}

func TestViewsCompose(t *testing.T) {
	a := mat.NewDense(5, 2, []float64{0, 1, 10, 11, 20, 21, 30, 31, 40, 41})
	// Rows 4 and 1, less (10, 1), times (2, 3), less 1, times −1.
	want := mat.NewDense(2, 2, []float64{-59, -119, 1, -29})
	for name, a := range forms.Of(t, a) {
		v := view.Of(a).Slice(1, 5).Standardized([]float64{10, 1}, []float64{2, 3}).Pick([]int{102, 103, 100}, 100)
		v = v.Slice(1, 3).Standardized([]float64{1, 1}, []float64{-1, -1})
		mattest.Near(t, name+" by At", v, want, 0)

		width := simd.F64.Lanes
		packed := mat.NewDense(2, width, nil)
		view.Pack(view.Panels{Data: packed.RawMatrix().Data, Width: width}, v, view.Block{Rows: 2, Cols: 2})
		mattest.Near(t, name+" packed", packed.Slice(0, 2, 0, 2), want, 0)
	}
}

func TestSelectedColumnsOfEveryFewRows(t *testing.T) {
	const rows, cols = 40, 20
	a, columns := forms.Coarse(1, rows, cols), []int{0, 3, 4, 19}
	shift, scale, factors := mattest.Normals(2, cols), mattest.Normals(3, cols), mattest.Normals(4, rows)
	for name, a := range forms.Of(t, a) {
		plain := view.Of(a)
		standardized := plain.Standardized(shift, scale)
		for _, v := range []*view.View{plain, standardized, standardized.Weighted(factors), standardized.Standardized(scale, shift)} {
			want := mat.NewDense(7, len(columns), nil)
			want.Apply(func(i, k int, _ float64) float64 { return v.At(3+6*i, columns[k]) }, want)
			got := v.Slice(1, rows).Every(2).Slice(1, 20).Every(3).Select(columns)
			if got.IsSparse() != v.IsSparse() {
				t.Errorf("%s: IsSparse became %v", name, got.IsSparse())
			}
			mattest.Near(t, name+" by At", got, want, 0)

			packed := mat.NewDense(6, simd.F64.Padded(3), nil)
			view.Pack(view.Panels{Data: packed.RawMatrix().Data, Width: packed.RawMatrix().Stride}, got, view.Block{Row: 1, Rows: 6, Col: 1, Cols: 3})
			mattest.Near(t, name+" packed", packed.Slice(0, 6, 0, 3), want.Slice(1, 7, 1, 4), 0)
		}
	}
}

func TestNonzerosComeBeforeShiftAndScale(t *testing.T) {
	for name, v := range forms.SparseViews(t, 20) {
		rows, cols := v.Dims()
		shift, scale := v.Columns()
		got := mat.NewDense(rows, cols, nil)
		for i := range rows {
			columns, values := v.Nonzeros(i, 0, cols)
			for e, j := range columns {
				got.Set(i, j, values[e])
			}
		}
		got.Apply(func(_, j int, x float64) float64 { return (x - shift[j]) * scale[j] }, got)
		mattest.Near(t, name, got, v, 0)
	}
}

// Shifting every column as it is read would make the rows dense.
func TestOnlyFilledColumnsGainEntries(t *testing.T) {
	const rows, cols = 6400, 100
	a := mat.NewDense(rows, cols, nil)
	for i := range rows {
		a.Set(i, i%cols, 1)
		a.Set(i, 0, float64(i%9))
	}
	v, counts := forms.Shifted(forms.CSR(t, a)), make([]int, cols)
	for b := range v.SparseBlocks(t.Context(), 0, rows) {
		for i := range b.Factors {
			columns, _ := b.Row(i)
			for _, j := range columns {
				counts[j]++
			}
		}
	}
	if counts[0] != rows || slices.Max(counts[1:]) != rows/cols {
		t.Errorf("the columns have %v entries", counts)
	}
}
