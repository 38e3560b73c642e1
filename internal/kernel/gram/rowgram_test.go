package gram

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func TestRowGramsAreExact(t *testing.T) {
	const cols = 1030
	var (
		singles [][]float32
		shorts  [][]int16
		units   []float32
		exact   [2][][]float64
	)
	for _, m := range []int{3, pairs.groupCols + 40} {
		for i := len(singles); i < m; i++ {
			single, short := make([]float32, cols), make([]int16, cols)
			for j, v := range mattest.Normals(uint64(i), cols) {
				single[j] = float32(v * math.Pow(10, float64(i%9-4)))
				if i < 3 && j != i-1 { // an empty row, and spikes
					single[j] = 0
				}
			}
			unit, _ := ShortUnit(single)
			rows := [2][]float64{make([]float64, cols), make([]float64, cols)}
			for j, v := range single {
				short[j] = int16(math.Round(float64(v / unit)))
				rows[0][j], rows[1][j] = float64(v), float64(short[j])*float64(unit)
			}
			if mattest.Exceeds(floats.Distance(rows[0], rows[1], 2), 3e-4*floats.Norm(rows[0], 2)) {
				t.Fatalf("the unit %g does not suit row %d", unit, i)
			}
			singles, shorts, units = append(singles, single), append(shorts, short), append(units, unit)
			exact = [2][][]float64{append(exact[0], rows[0]), append(exact[1], rows[1])}
		}
		adders := []func(dst simd.Rows[float64]) error{
			func(dst simd.Rows[float64]) error { return AddSingles(t.Context(), 0, dst, singles) },
			func(dst simd.Rows[float64]) error { return AddShorts(t.Context(), 0, dst, shorts, units) },
		}
		if !simd.F32.PairsAreFaster() {
			adders = adders[:1]
		}
		for k, add := range adders {
			dst := simd.Rows[float64]{Rows: m, Cols: m, Stride: m, Data: make([]float64, m*m)}
			if err := add(dst); err != nil {
				t.Fatal(err)
			}
			checkProducts(t, dst, exact[k])
		}
	}
}

func checkProducts(t *testing.T, got simd.Rows[float64], rows [][]float64) {
	for i, u := range rows {
		for j := i; j < len(rows); j++ {
			want, scale := floats.Dot(u, rows[j]), math.Sqrt(got.Row(i)[i]*got.Row(j)[j])
			if mattest.Exceeds(math.Abs(got.Row(i)[j]-want), 1e-14*scale) {
				t.Fatalf("%d rows: element (%d, %d) is %v, want %v", len(rows), i, j, got.Row(i)[j], want)
			}
		}
	}
}
