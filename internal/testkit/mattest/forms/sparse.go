package forms

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

// SparseViews returns views of a CSR matrix, by name. When shifted, all their columns have
// elements of about one, though the matrix has timestamps, a constant and extreme units.
func SparseViews(t testing.TB, rows int) map[string]*view.View {
	const cols = 12
	a, shift, scale := Coarse(1, rows, cols), mattest.Normals(2, cols), mattest.Normals(3, cols)
	plain := view.Of(CSR(t, a))
	for i, v := range mattest.Normals(4, rows) {
		row := a.RawRowView(i)
		row[1], row[4], row[6], row[7], row[10] = 1.7e9+v, 0.1, row[6]*1e200, row[7]*1e-200, v*float64(min(i%5, 1))
	}
	shift[1], shift[4], shift[6], shift[7], shift[8] = 1.7e9, 0.1, 1e199, 1e-201, 0
	scale[6], scale[7] = 1e-200, 1e200
	shifted := view.Of(CSR(t, a)).Standardized(shift, scale)
	factors, last := mattest.Normals(5, rows), view.Of(mattest.Random(6, rows, 1))
	both := shifted.Beside(last).Weighted(factors)
	picks := rand.New(rand.NewPCG(7, 0)).Perm(rows)[:rows/2]
	return map[string]*view.View{
		"plain":                 plain,
		"sliced":                plain.Slice(3, rows-2),
		"leading":               plain.Leading(5),
		"weighted":              plain.Weighted(factors),
		"weighted then shifted": plain.Weighted(factors).Standardized(factors, factors[1:]),
		"shifted":               shifted.Slice(1, rows),
		"shifted twice":         shifted.Slice(1, rows).Standardized(factors, factors[1:]),
		"picked":                shifted.Pick(picks, 0),
		"every third":           shifted.Every(3),
		"selected":              shifted.Select([]int{0, 4, 6, 10}),
		"beside":                shifted.Beside(last).Times(3),
		"both":                  both.Slice(2, rows),
		"both, leading":         both.Leading(cols - 3),
		"both, picked":          both.Pick(picks, 0).Times(2),
		"both, selected":        both.Select([]int{1, 2, cols}),
	}
}

// Pairs returns a matrix whose rows have two adjacent nonzeros in each fifth of the columns.
func Pairs(t testing.TB, rows, cols int) *linalg.CSR {
	random := rand.New(rand.NewPCG(1, 0))
	starts, columns := make([]int, rows+1), make([]int, 0, 10*rows)
	for i := range rows {
		for fifth := range 5 {
			j := fifth*cols/5 + random.IntN(cols/5-1)
			columns = append(columns, j, j+1)
		}
		starts[i+1] = len(columns)
	}
	a, err := linalg.NewCSR(rows, cols, starts, columns, mattest.Normals(2, len(columns)))
	if err != nil {
		t.Fatal(err)
	}
	return a
}

// Shifted returns a view of a with a shift in every column.
func Shifted(a mat.Matrix) *view.View {
	_, cols := a.Dims()
	return view.Of(a).Standardized(slices.Repeat([]float64{0.01}, cols), slices.Repeat([]float64{2}, cols))
}
