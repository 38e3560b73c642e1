package gram

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func TestReductionNoise(t *testing.T) {
	const rows, cols = 1500, 60
	_, noise := Reduction(cols)
	random := mattest.Random(1, rows, cols)
	for name, fill := range map[string]func(row []float64, i int){
		"normal":         func(row []float64, i int) { copy(row, random.RawRowView(i)) },
		"one-hot":        func(row []float64, i int) { row[floats.MaxIdx(random.RawRowView(i))] = 1 },
		"cyclic one-hot": func(row []float64, i int) { row[i%cols] = 1 },
		"sorted one-hot": func(row []float64, i int) { row[i*cols/rows] = 1 },
	} {
		for _, centring := range []float64{0, 1} {
			// Every row adds up to 1, which with a column of ones makes a null vector.
			a := mat.NewDense(rows, cols+1, nil)
			for i := range rows {
				row := a.RawRowView(i)
				fill(row[:cols], i)
				row[0] += 1 - floats.Sum(row)
				row[cols] = 1
			}
			shift, scale, null := make([]float64, cols+1), make([]float64, cols+1), make([]float64, cols+1)
			for j := range null {
				column := mat.Col(nil, j, a)
				if j < cols {
					shift[j] = centring * stat.Mean(column, nil)
				}
				floats.AddConst(-shift[j], column)
				null[j] = floats.Norm(column, 2)
				scale[j] = 1 / null[j]
			}
			null[cols] *= centring - 1

			g := adder(addReduced).gram(t, Rows{A: view.Of(a).Standardized(shift, scale)}, 1)
			v := mat.NewVecDense(cols+1, null)
			if got := mat.Inner(v, mat.NewSymDense(cols+1, g.RawMatrix().Data), v) / mat.Dot(v, v); mattest.Exceeds(math.Abs(got), noise) {
				t.Errorf("%s, centred by %v: got %g, want at most %g", name, centring, got, noise)
			}
		}
	}
}

func addReduced(ctx context.Context, dst simd.Rows[float64], r Rows, threads int) error {
	return r.AddTo(ctx, dst, true, threads)
}
