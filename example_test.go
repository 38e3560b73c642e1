package sketchopt_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/kernels"
)

func Example() {
	a := mat.NewDense(4, 2, []float64{50, 1, 80, 2, 120, 3, 100, 4}) // area and rooms
	b := []float64{140, 210, 300, 270}                               // price

	res, err := sketchopt.LeastSquares(context.Background(), a, b, sketchopt.Options{Intercept: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f %.1f\n", res.X, res.Intercept)
	// Output: [2.0 10.0] 30.0
}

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

func ExampleLeastSquaresMany() {
	a := mat.NewDense(3, 1, []float64{1, 2, 3})
	b := mat.NewDense(3, 2, []float64{3, 9, 5, 8, 7, 7})

	results, err := sketchopt.LeastSquaresMany(context.Background(), a, b, sketchopt.Options{Intercept: true})
	if err != nil {
		log.Fatal(err)
	}
	for _, res := range results {
		fmt.Printf("%.0f·x + %.0f\n", res.X[0], res.Intercept)
	}
	// Output:
	// 2·x + 1
	// -1·x + 10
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

func ExampleLogistic() {
	a := mat.NewDense(4, 1, []float64{-2, -1, 1, 2})
	labels := []float64{0, 0, 1, 1}

	res, err := sketchopt.Logistic(context.Background(), a, labels, sketchopt.Options{Lambda: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6f\n", res.X)
	// Output: [1.006594]
}

func ExampleLasso() {
	a := mat.NewDense(4, 2, []float64{1, 1, 2, 0, 3, 0, 4, 1})
	b := []float64{2.1, 4, 6, 8}

	res, err := sketchopt.Lasso(context.Background(), a, b, sketchopt.Options{Lambda: 1, Intercept: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f %v\n", res.X[0], res.X[1] == 0)
	// Output: 1.77 true
}

func ExampleProject() {
	a := mat.NewDense(1, 2, []float64{1, 1}) // |x₁ + x₂| ≤ 1

	res, err := sketchopt.Project(context.Background(), a, []float64{3, 2}, 1, sketchopt.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("x₁ = %.4f, squared distance %.4f\n", res.X[0], res.Objective)
	// Output: x₁ = 1.0000, squared distance 8.0000
}

// Watch the running average, and stop when it is good enough.
func ExampleOneShot() {
	const rows = 5000
	a, b := mat.NewDense(rows, 1, nil), make([]float64, rows)
	for i := range b {
		sin, cos := math.Sincos(float64(i))
		a.Set(i, 0, sin)
		b[i] = 3*sin + cos
	}

	enough := errors.New("enough")
	res, err := sketchopt.LeastSquares(context.Background(), a, b, sketchopt.Options{
		Lambda:  1,
		Method:  sketchopt.OneShot{},
		Workers: 1000,
		Progress: func(p sketchopt.Progress) error {
			if p.Iteration >= 20 && p.EstimatedError < 0.002 {
				return enough
			}
			return nil
		},
	})
	if err != nil && !errors.Is(err, enough) {
		log.Fatal(err)
	}
	fmt.Printf("about %.1f\n", res.X[0])
	// Output: about 3.0
}
