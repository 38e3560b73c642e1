// Package forms holds a test's matrix in each of the ways that a caller may.
package forms

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

// Of returns the forms of a, by name. They include float32 if that loses nothing.
func Of(t testing.TB, a mat.Matrix) map[string]mat.Matrix {
	forms := map[string]mat.Matrix{
		"view":           mattest.Framed(t, a),
		"transposed":     mattest.Framed(t, a.T()).T(),
		"opaque":         mattest.Opaque{Matrix: a},
		"CSR":            CSR(t, a),
		"transposed CSR": CSR(t, a.T()).T(),
	}
	if single := Dense32(t, a); mat.Equal(single, a) {
		forms["float32"], forms["transposed float32"] = single, Dense32(t, a.T()).T()
	}
	return forms
}

// Coarse returns a random matrix that suits every form: its elements fit float32,
// and most are zero, as are whole rows.
func Coarse(seed uint64, rows, cols int) *mat.Dense {
	a := mattest.Random(seed, rows, cols)
	a.Apply(func(i, _ int, v float64) float64 {
		if math.Abs(v) < 0.8 && i > 0 || i%7 == 3 {
			return 0
		}
		return float64(float32(v))
	}, a)
	return a
}

// Dense32 rounds a to float32, in an unaligned view among NaN.
func Dense32(t testing.TB, a mat.Matrix) *linalg.Dense32 {
	rows, cols := a.Dims()
	data := make([]float32, rows*(cols+1))
	for e := range data {
		data[e] = float32(math.NaN())
		if i, j := e/(cols+1), e%(cols+1); j > 0 {
			data[e] = float32(a.At(i, j-1))
		}
	}
	data = mattest.Place(t, mattest.BeforeGuard, data)
	t.Cleanup(func() {
		for i := range rows {
			if !math.IsNaN(float64(data[i*(cols+1)])) {
				t.Fatalf("wrote outside a %d × %d view, before row %d", rows, cols, i)
			}
		}
	})
	return linalg.NewDense32(rows, cols+1, data).Slice(0, rows, 1, cols+1)
}

// CSR returns the nonzeros of a.
func CSR(t testing.TB, a mat.Matrix) *linalg.CSR {
	rows, cols := a.Dims()
	starts, columns, values := make([]int, rows+1), []int(nil), []float64(nil)
	for i := range rows {
		for j := range cols {
			if v := a.At(i, j); v != 0 {
				columns, values = append(columns, j), append(values, v)
			}
		}
		starts[i+1] = len(values)
	}
	m, err := linalg.NewCSR(rows, cols, starts, columns, values)
	if err != nil {
		t.Fatal(err)
	}
	return m
}
