package kernels_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
)

// Sketch and solve: least squares on 200 rows that stand in for 10,000, with b as a last column.
func ExampleGaussian_Apply() {
	ab := mat.NewDense(10_000, 3, nil)
	for i := range 10_000 {
		sin, cos := math.Sincos(float64(i))
		noise := 0.1 * math.Sin(float64(i*i))
		ab.SetRow(i, []float64{sin, cos, 3*sin - 2*cos + noise})
	}

	var sketched mat.Dense
	kernels.Gaussian{Rows: 200, Seed: 1}.Apply(&sketched, ab)

	var x mat.VecDense
	if err := x.SolveVec(sketched.Slice(0, 200, 0, 2), sketched.ColView(2)); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", x.RawVector().Data)
	// Output: [3.0 -2.0]
}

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
