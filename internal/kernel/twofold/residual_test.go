package twofold_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/kernel/twofold"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

// forms returns one matrix in each way that it can be stored.
func forms(t *testing.T, rows, cols int) map[string]mat.Matrix {
	a, singles := mattest.Random(1, rows, cols), make([]float32, rows*cols)
	starts, columns, values := []int{0}, []int{}, []float64{}
	for i := range rows {
		for j, v := range a.RawRowView(i) {
			singles[i*cols+j] = float32(v)
			if v > 0 {
				columns, values = append(columns, j), append(values, v)
			}
		}
		starts = append(starts, len(values))
	}
	sparse, err := linalg.NewCSR(rows, cols, starts, columns, values)
	if err != nil {
		t.Fatal(err)
	}
	return map[string]mat.Matrix{"dense": mattest.Framed(t, a), "float32": linalg.NewDense32(rows, cols, singles), "CSR": sparse}
}

// nearFit returns residuals that are no more than the rounding errors of b.
func nearFit(a mat.Matrix) twofold.Residual {
	rows, cols := a.Dims()
	high, low := mattest.Normals(2, cols+1), mattest.Normals(3, cols+1)
	floats.Scale(0x1p-53, low)
	r := twofold.Residual{A: view.Of(a), X: twofold.Join(high, low), B: make([]float64, rows), Unit: 0.5}
	for i := range r.B {
		r.B[i] = (floats.Dot(mat.Row(nil, i, a), high[:cols]) + high[cols]) / r.Unit
	}
	return r
}

func exact(x twofold.Number) *big.Float {
	sum := big.NewFloat(x.High).SetPrec(400)
	return sum.Add(sum, big.NewFloat(x.Low))
}

func times(x *big.Float, v float64) *big.Float { return new(big.Float).Mul(x, big.NewFloat(v)) }

func exactSums(a mat.Matrix, r twofold.Residual) []*big.Float {
	sums := make([]*big.Float, len(r.X)+1)
	for j := range sums {
		sums[j] = exact(twofold.Number{})
	}
	for i, b := range r.B {
		row, residual := append(mat.Row(nil, i, a), 1), exact(twofold.Number{High: -r.Unit * b})
		for j, v := range row {
			residual.Add(residual, times(exact(r.X[j]), v))
		}
		slope := residual
		if r.Weights != nil {
			slope = times(residual, r.Weights[i])
		}
		rounded, _ := residual.Float64()
		for j, v := range append(row, rounded) {
			sums[j].Add(sums[j], times(slope, v))
		}
	}
	return sums
}

func sumsOf(t *testing.T, r twofold.Residual, threads int) []twofold.Number {
	sums := make([]twofold.Number, len(r.X)+1)
	if err := r.AddSums(t.Context(), threads, sums); err != nil {
		t.Fatal(err)
	}
	return sums
}

func TestSumsHaveTwiceTheDigits(t *testing.T) {
	for _, shape := range [][2]int{{1, 1}, {100, 5}, {301, 16}, {11, 521}} {
		for name, a := range forms(t, shape[0], shape[1]) {
			t.Run(fmt.Sprint(name, shape), func(t *testing.T) {
				plain, weighted := nearFit(a), nearFit(a)
				weighted.Weights = mattest.Normals(4, shape[0])
				for i, w := range weighted.Weights {
					weighted.Weights[i] = max(0, w)
					if w < 0 {
						weighted.B[i] = math.MaxFloat64
					}
				}
				checkSums(t, a, plain)
				checkSums(t, a, weighted)
			})
		}
	}
}

func checkSums(t *testing.T, a mat.Matrix, r twofold.Residual) {
	rows, cols := a.Dims()
	got, tolerance := sumsOf(t, r, 2), 1e-30*float64(rows*cols)
	for j, want := range exactSums(a, r) {
		if j == len(got)-1 {
			tolerance *= 1e-13 // squares of residuals near 1e-15
		}
		if miss, _ := want.Sub(want, exact(got[j])).Float64(); mattest.Exceeds(math.Abs(miss), tolerance) {
			t.Errorf("sum %d = %v, which is off by %g", j, got[j], miss)
		}
	}
}

func TestPartsAddUpAlikeOnAnyThreads(t *testing.T) {
	for name, a := range forms(t, 17000, 17) {
		r := nearFit(a)
		r.Unit = 1
		got := sumsOf(t, r, 1)
		if !slices.Equal(got, sumsOf(t, r, 3)) {
			t.Errorf("%s: the sums depend on the threads", name)
		}
		// The residuals are now −b/2.
		if want := floats.Dot(r.B, r.B) / 4; mattest.Exceeds(math.Abs(got[len(got)-1].Float()-want), 1e-12*want) {
			t.Errorf("%s: squares = %v, want %v", name, got[len(got)-1], want)
		}
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for name, a := range forms(t, 10, 3) {
		if err := nearFit(a).AddSums(ctx, 1, make([]twofold.Number, 5)); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
