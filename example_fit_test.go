package sketchopt_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/linalg"
)

// line is a source that makes its rows as they are read, and holds none.
type line struct{ rows int }

func (l line) Dims() (rows, cols int) { return l.rows, 1 }

func (line) Scan(_ context.Context, first, end int, visit func(linalg.RowBlock) error) error {
	const height = 1000
	x, y := make([]float64, height), make([]float64, height)
	for ; first < end; first += height {
		n := min(height, end-first)
		for i := range n {
			x[i] = float64(first + i)
			y[i] = 2*x[i] + 1
		}
		if err := visit(linalg.RowBlock{Features: mat.NewDense(n, 1, x[:n]), Targets: y[:n]}); err != nil {
			return err
		}
	}
	return nil
}

func ExampleFit() {
	res, err := sketchopt.Fit(context.Background(), line{rows: 100_000}, sketchopt.LeastSquaresProblem{}, sketchopt.Options{
		Intercept: true, Workers: 4, Shard: true,
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("y = %.3f·x + %.3f\n", res.X[0], res.Intercept)
	// Output: y = 2.000·x + 1.000
}
