package kernels_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
)

// The blocks may come in any order, or be sketched on different machines and added.
func Example_rowBlocks() {
	a := mat.NewDense(6, 2, []float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12})
	sketch := kernels.Hadamard{Rows: 4, Seed: 1}

	sum := mat.NewDense(4, 2, nil)
	for first := 0; first < 6; first += 3 {
		block := a.Slice(first, first+3, 0, 2)
		if err := sketch.AddTo(context.Background(), sum, block, linalg.SketchParams{Offset: first, Total: 6}); err != nil {
			log.Fatal(err)
		}
	}

	var whole mat.Dense
	sketch.Apply(&whole, a)
	fmt.Println(mat.EqualApprox(sum, &whole, 1e-12))
	// Output: true
}
