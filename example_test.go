package sketchopt_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/kernels"
)

func ExampleLeastSquares() {
	a := mat.NewDense(5, 1, []float64{0, 0, 0, 2, 4})
	b := []float64{10, 10, 10, 14, 18}

	res, err := sketchopt.LeastSquares(context.Background(), a, b, sketchopt.Options{Lambda: 3.2, Intercept: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("x = %.2f, intercept = %.2f, objective = %.2f\n", res.X, res.Intercept, res.Objective)
	// Output: x = [1.60], intercept = 10.48, objective = 10.24
}

func ExampleIHS() {
	const rows = 5000
	a, b := mat.NewDense(rows, 2, nil), make([]float64, rows)
	for i := range b {
		sin, cos := math.Sincos(float64(i))
		a.SetRow(i, []float64{sin, cos})
		b[i] = 3*sin - 2*cos
	}

	res, err := sketchopt.LeastSquares(context.Background(), a, b, sketchopt.Options{
		Method:  sketchopt.IHS{Sketch: kernels.Hadamard{}, SketchSizes: []int{100}},
		Workers: 4,
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.8f\n", res.X)
	// Output: [3.00000000 -2.00000000]
}
