package sketchopt_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/linalg"
)

// hashed is a sketch that adds each row, with a random sign, to one row of the result.
type hashed struct{}

func (hashed) AddTo(_ context.Context, dst *mat.Dense, a mat.Matrix, p linalg.SketchParams) error {
	rows, _ := a.Dims()
	for i := range rows {
		// A row's fate depends on its place in the whole, and not on the block that it came in.
		rnd := rand.New(rand.NewPCG(p.Seed, uint64(p.Offset+i)))
		sum, sign := dst.RawRowView(rnd.IntN(p.Rows)), float64(2*rnd.IntN(2)-1)
		for j := range sum {
			sum[j] += sign * a.At(i, j)
		}
	}
	return nil
}

func ExamplePCG_ownSketch() {
	const rows = 5000
	a, b := mat.NewDense(rows, 2, nil), make([]float64, rows)
	for i := range b {
		sin, cos := math.Sincos(float64(i))
		a.SetRow(i, []float64{sin, cos})
		b[i] = 3*sin - 2*cos
	}

	res, err := sketchopt.LeastSquares(context.Background(), a, b, sketchopt.Options{Method: sketchopt.PCG{Sketch: hashed{}}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.8f\n", res.X)
	// Output: [3.00000000 -2.00000000]
}
