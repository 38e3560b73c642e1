package gram

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func TestARowGramIsExactForItsRoundedRows(t *testing.T) {
	const cols = 515
	for _, reduced := range []bool{false, true} {
		g := RowGram{Reduced: reduced}
		var known simd.Rows[float64]
		var original [][]float64
		for _, m := range []int{3, pairs.groupCols + 5, pairs.groupCols + 40} {
			for i := len(g.B); i < m; i++ {
				row, single := mattest.Normals(uint64(i), cols), make([]float32, cols)
				for j, v := range row {
					single[j] = float32(v * math.Pow(10, float64(i%9-4)) * float64(min(i, 1))) // the first is empty
					row[j] = float64(single[j])
				}
				g.B, original = append(g.B, single), append(original, row)
			}
			dst := simd.Rows[float64]{Rows: m, Cols: m, Stride: m, Data: slices.Repeat([]float64{math.NaN()}, m*m)}
			if err := g.Extend(t.Context(), dst, known); err != nil {
				t.Fatal(err)
			}
			known = dst

			rounded, norms := make([][]float64, m), make([]float64, m)
			for i, row := range g.B {
				for _, v := range row {
					rounded[i] = append(rounded[i], float64(v))
				}
				norms[i] = floats.Norm(original[i], 2)
				if moved := floats.Distance(rounded[i], original[i], 2); mattest.Exceeds(moved, math.Sqrt(RowNoise)*norms[i]) || !reduced && moved != 0 {
					t.Fatalf("reduced %v: row %d of norm %g has moved by %g", reduced, i, norms[i], moved)
				}
			}
			for i := range m {
				for j := i; j < m; j++ {
					if got, want := dst.Row(i)[j], floats.Dot(rounded[i], rounded[j]); mattest.Exceeds(math.Abs(got-want), 1e-14*norms[i]*norms[j]) {
						t.Fatalf("reduced %v, %d rows: element (%d, %d) is %v, want %v", reduced, m, i, j, got, want)
					}
				}
			}
		}
	}
}
