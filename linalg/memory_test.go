//go:build !race

package linalg_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

// The race detector makes pools forget, and so adds to the bytes.
func TestProductsCopyLittleOfAnyForm(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	const rows, cols = 50_000, 200
	p, dense := linalg.Products{Threads: 1}, mat.NewDense(rows, cols, nil)
	sparse, err := linalg.NewCSR(rows, cols, make([]int, rows+1), nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	x, y := make([]float64, rows), make([]float64, rows)
	thin, product := mat.NewDense(cols, 2, nil), mat.NewDense(rows, 2, nil)
	for form, a := range map[string]mat.Matrix{
		"dense": dense, "sparse": sparse, "float32": linalg.NewDense32(rows, cols, make([]float32, rows*cols)),
		"standardized": linalg.Standardized(dense, x[:cols], x[:cols]),
	} {
		for name, work := range map[string]func(){
			"A·B":   func() { p.Mul(product, a, thin) },
			"A·Aᵀx": func() { p.GramMulVec(y, a.T(), nil, x) },
			"AᵀA·x": func() { p.GramMulVec(y[:cols], a, nil, x[:cols]) },
		} {
			if bytes := mattest.LeastAllocated(work); bytes > 8*rows*cols/4 {
				t.Errorf("%s of a %s A takes %d bytes", name, form, bytes)
			}
		}
	}
}
