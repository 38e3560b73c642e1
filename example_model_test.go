package sketchopt_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/linalg"
)

func ExampleModel() {
	hours := mat.NewDense(4, 1, []float64{1, 2, 3, 4})
	cost := []float64{50, 80, 110, 140}
	res, err := sketchopt.LeastSquares(context.Background(), hours, cost, sketchopt.Options{Intercept: true})
	if err != nil {
		log.Fatal(err)
	}
	model, err := res.Model(linalg.Schema{Columns: []string{"hours"}, Target: "cost"})
	if err != nil {
		log.Fatal(err)
	}
	folder, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	path := filepath.Join(folder, "model.json")
	if err := model.Save(path); err != nil {
		log.Fatal(err)
	}

	// Another program, or the command's predict, can take it from here.
	saved, err := sketchopt.LoadModel(path)
	if err != nil {
		log.Fatal(err)
	}
	predicted, err := saved.Predict(mat.NewDense(2, 1, []float64{0, 10}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s from %v: %.1f\n", saved.Schema.Target, saved.Schema.Columns, predicted)
	_ = os.RemoveAll(folder)
	// Output: cost from [hours]: [20.0 320.0]
}
