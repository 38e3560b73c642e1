package sjlt_test

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/sjlt"
)

func ExampleSketch_Apply() {
	a := mat.NewDense(100_000, 3, nil)
	a.Apply(func(i, j int, _ float64) float64 { return math.Sin(float64(i * j)) }, a)

	var sa mat.Dense
	sjlt.Sketch{Rows: 2000, Nonzeros: 8, Seed: 1}.Apply(&sa, a)

	rows, cols := sa.Dims()
	fmt.Printf("%d × %d, with %.1f times the norm\n", rows, cols, sa.Norm(2)/a.Norm(2))
	// Output: 2000 × 3, with 1.0 times the norm
}

func Example_randomProjection() {
	points := mat.NewDense(10, 5000, nil)
	points.Apply(func(i, j int, _ float64) float64 { return math.Cos(float64(i + j)) }, points)

	// Sketching the transpose reduces the features: column i is point i.
	var projected mat.Dense
	sjlt.Sketch{Rows: 1000}.Apply(&projected, points.T())

	fmt.Printf("%.1f\n", mat.Norm(projected.ColView(0), 2)/mat.Norm(points.RowView(0), 2))
	// Output: 1.0
}
