package sketchopt_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/linalg"
)

// twoOfTwenty returns rows whose targets depend on columns 3 and 7 alone.
func twoOfTwenty() linalg.RowBlock {
	random := rand.New(rand.NewPCG(1, 2))
	a, b := mat.NewDense(200, 20, nil), make([]float64, 200)
	a.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, a)
	for i := range b {
		b[i] = 2*a.At(i, 3) - a.At(i, 7) + random.NormFloat64()/2
	}
	return linalg.RowBlock{Features: a, Targets: b}
}

func ExampleFitPath() {
	grid := sketchopt.Grid{Folds: 5, OneStandardError: true}
	path, err := sketchopt.FitPath(context.Background(), twoOfTwenty(), sketchopt.LassoProblem{}, grid, sketchopt.Options{Intercept: true})
	if err != nil {
		log.Fatal(err)
	}
	best := path.Points[path.Best]
	fmt.Printf("λ = %.1f, held-out squared error %.2f\n", best.Lambda, best.Loss)
	fmt.Printf("columns %v have %.1f\n", best.Fits[0].Columns, best.Fits[0].Values)
	// Output:
	// λ = 24.0, held-out squared error 0.30
	// columns [3 7] have [1.8 -0.8]
}

func ExampleElasticNet() {
	opts := sketchopt.Options{Lambda: 60, Intercept: true, Standardize: true}
	res, err := sketchopt.Fit(context.Background(), twoOfTwenty(), sketchopt.ElasticNet{L1Ratio: 0.9}, opts)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", res.X[:8])
	// Output: [0.0 0.0 0.0 1.6 0.0 0.0 0.0 -0.7]
}
