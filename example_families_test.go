package sketchopt_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/linalg"
)

func ExampleFit_claims() {
	urban := mat.NewDense(6, 1, []float64{0, 0, 0, 1, 1, 1})
	claims, years := []float64{0, 1, 1, 2, 0, 4}, []float64{1, 3, 4, 2, 1, 5}
	rows := linalg.RowBlock{Features: urban, Targets: claims}
	for _, exposure := range years {
		rows.Offsets = append(rows.Offsets, math.Log(exposure))
	}
	opts := sketchopt.Options{Intercept: true, StandardErrors: true}
	res, err := sketchopt.Fit(context.Background(), rows, sketchopt.PoissonModel, opts)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f claims a year, and %.1f times that in town\n", math.Exp(res.Intercept), math.Exp(res.X[0]))
	fmt.Printf("its logarithm is %.2f ± %.2f\n", res.X[0], res.Estimates[0].StandardError)
	// Output:
	// 0.25 claims a year, and 3.0 times that in town
	// its logarithm is 1.10 ± 0.82
}

func ExampleFit_texts() {
	// Each of four texts has one or two of three words.
	texts, err := linalg.NewCSR(4, 3, []int{0, 2, 3, 4, 5}, []int{0, 1, 0, 1, 2}, []float64{0.9, 0.4, 1, 1, 1})
	if err != nil {
		log.Fatal(err)
	}
	rows := linalg.RowBlock{Features: texts, Targets: []float64{1, 1, 2, 3}}
	res, err := sketchopt.Fit(context.Background(), rows, sketchopt.MultinomialModel, sketchopt.Options{Lambda: 0.1})
	if err != nil {
		log.Fatal(err)
	}
	p, err := res.Means(mat.NewDense(1, 3, []float64{0, 0, 1}), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", p.RawRowView(0))
	// Output: [0.08 0.08 0.84]
}
