package sketchopt_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/linalg"
)

func ExampleSVD() {
	a := mat.NewDense(4, 2, []float64{25, 40, -5, 0, 14, 17, 6, 23})

	pca, err := sketchopt.SVD(context.Background(), linalg.RowBlock{Features: a}, 1, sketchopt.SVDOptions{Center: true})
	if err != nil {
		log.Fatal(err)
	}
	scores, err := pca.Transform(a)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f explains %.0f%%\n", mat.Col(nil, 0, pca.Vectors), 100*pca.ExplainedVarianceRatio[0])
	fmt.Printf("the first row scores %.0f\n", scores.At(0, 0))
	// Output:
	// [0.6 0.8] explains 96%
	// the first row scores 25
}
