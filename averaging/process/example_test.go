package process_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging/process"
)

func Example() {
	process.Serve(process.WorkerOptions{}) // first in main; a child goes no further

	ctx := context.Background()
	pool, err := process.Start(ctx, process.Options{Children: 2})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = pool.Close() }()

	a := mat.NewDense(4, 2, []float64{1, 0, 0, 1, 1, 1, 1, -1})
	b := []float64{3, -2, 1, 5}
	res, err := sketchopt.LeastSquares(ctx, a, b, sketchopt.Options{Pool: pool})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%.2f\n", res.X)
	// Output: [3.00 -2.00]
}
