package sketchopt_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
)

func ExampleEstimate() {
	dose := mat.NewDense(6, 1, []float64{0, 1, 2, 3, 4, 5})
	response := []float64{1.2, 2.8, 5.3, 6.9, 9.4, 10.7}

	res, err := sketchopt.LeastSquares(context.Background(), dose, response, sketchopt.Options{Intercept: true, StandardErrors: true})
	if err != nil {
		log.Fatal(err)
	}
	slope := res.Estimates[0]
	low, high := slope.Interval(0.95)
	fmt.Printf("R² = %.3f\n", res.RSquared)
	fmt.Printf("slope = %.2f ± %.2f, p = %.0e, from %.2f to %.2f\n", slope.Value, slope.StandardError, slope.PValue(), low, high)
	// Output:
	// R² = 0.994
	// slope = 1.97 ± 0.08, p = 1e-05, from 1.76 to 2.18
}

func ExampleResult_Probabilities() {
	hours := mat.NewDense(6, 1, []float64{1, 2, 3, 4, 5, 6})
	passed := []float64{0, 0, 1, 0, 1, 1}

	res, err := sketchopt.Logistic(context.Background(), hours, passed, sketchopt.Options{Intercept: true})
	if err != nil {
		log.Fatal(err)
	}
	p, err := res.Probabilities(mat.NewDense(2, 1, []float64{3.5, 6}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", p)
	// Output: [0.50 0.95]
}
