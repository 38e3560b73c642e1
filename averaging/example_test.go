package averaging_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
)

// Plan a solve before running it: 200 columns, and sketches of 400 rows.
func Example() {
	const m, d = 400, 200
	fmt.Printf("a direction is %.2f times too long\n", averaging.Theta1(m, d))
	for _, workers := range []int{2, 10, 100} {
		fmt.Printf("%d workers need %.0f rounds\n", workers, math.Ceil(averaging.Rounds(m, d, workers, 1e-12)))
	}
	// Output:
	// a direction is 2.01 times too long
	// 2 workers need 41 rounds
	// 10 workers need 13 rounds
	// 100 workers need 7 rounds
}

// waves returns a problem whose solution is (3, −2), and whose AᵀA is 500·I.
func waves() (a *mat.Dense, b []float64) {
	a, b = mat.NewDense(1000, 2, nil), make([]float64, 1000)
	for i := range b {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / 1000)
		a.SetRow(i, []float64{sin, cos})
		b[i] = 3*sin - 2*cos
	}
	return a, b
}

// shrink is a correction that takes the effective dimension to be the number of columns.
type shrink struct{}

func (shrink) Correct(s averaging.Sketched) (averaging.Corrected, error) {
	gamma := s.Shrinkage(float64(s.Cols))
	return averaging.Corrected{Penalty: gamma * s.Lambda, Factor: gamma}, nil
}

func ExampleCorrection() {
	a, b := waves()
	res, err := sketchopt.LeastSquares(context.Background(), a, b, sketchopt.Options{
		Lambda:  500,
		Method:  sketchopt.IHS{SketchSizes: []int{20}, Correction: shrink{}},
		Workers: 4,
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6f\n", res.X)
	// Output: [1.500000 -1.000000]
}

func ExampleStep() {
	cautious := func(m averaging.Mean) float64 { return 0.8 * averaging.BestStep(m) }

	a, b := waves()
	res, err := sketchopt.LeastSquares(context.Background(), a, b, sketchopt.Options{
		Method:  sketchopt.IHS{Safeguard: averaging.NoSafeguard, Step: cautious},
		Workers: 4,
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6f\n", res.X)
	// Output: [3.000000 -2.000000]
}

// Each handler here is a worker at hand. One could as well post its request to another machine.
func ExampleGoroutines() {
	var handlers []averaging.Handler
	for range 3 {
		worker := sketchopt.NewWorker(sketchopt.WorkerOptions{})
		defer func() { _ = worker.Close() }()
		handlers = append(handlers, worker.Handle)
	}

	a, b := waves()
	res, err := sketchopt.LeastSquares(context.Background(), a, b, sketchopt.Options{Pool: averaging.Goroutines(0, handlers)})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%.2f from %d workers\n", res.X, res.Workers)
	// Output: [3.00 -2.00] from 3 workers
}
