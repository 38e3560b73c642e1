// This program is built as a module of its own. It runs a loss, a sketch and a correction of its
// own on goroutines and on its children, and prints both answers.
package main

import (
	"context"
	"encoding/json"
	"log"
	"math"
	"math/rand/v2"
	"os"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/averaging/process"
	"github.com/sketchopt/sketchopt/linalg"
)

type poisson struct{}

func (poisson) Eval(values, slopes, curvatures, margins, counts []float64) {
	for i, margin := range margins {
		mean := math.Exp(margin)
		values[i], slopes[i], curvatures[i] = mean-counts[i]*margin, mean-counts[i], mean
	}
}

// countSketch adds each row, with a random sign, to one row of the result.
type countSketch struct{}

func (countSketch) AddTo(_ context.Context, dst *mat.Dense, a mat.Matrix, p linalg.SketchParams) error {
	rows, cols := a.Dims()
	for i := range rows {
		rnd := rand.New(rand.NewPCG(p.Seed, uint64(p.Offset+i)))
		to, sign := rnd.IntN(p.Rows), float64(2*rnd.IntN(2)-1)
		for j := range cols {
			dst.Set(to, j, dst.At(to, j)+sign*a.At(i, j))
		}
	}
	return nil
}

type shrink struct{ By float64 }

func (s shrink) Correct(h averaging.Sketched) (averaging.Corrected, error) {
	return averaging.Corrected{Penalty: s.By * h.Lambda, Factor: s.By}, nil
}

func main() {
	sketchopt.Register("poisson", poisson{})
	sketchopt.Register("count", countSketch{})
	sketchopt.Register("shrink", shrink{})
	process.Serve(process.WorkerOptions{})

	ctx := context.Background()
	children, err := process.Start(ctx, process.Options{Children: 2})
	if err != nil {
		log.Fatal(err)
	}
	defer children.Close()

	// The untreated count 1, 2 and 3, and the treated three times as many.
	treated, counts := mat.NewDense(600, 1, nil), make([]float64, 600)
	for i := range counts {
		treated.Set(i, 0, float64(i%2))
		counts[i] = float64((1 + i%3) * (1 + 2*(i%2)))
	}
	var answers [][]float64
	for _, pool := range []averaging.Pool{nil, children} {
		res, err := sketchopt.Minimize(ctx, treated, counts, poisson{}, sketchopt.Options{
			Lambda: 1e-9, Intercept: true, Workers: 2, Pool: pool,
			Method: sketchopt.Newton{Sketch: countSketch{}, SketchSizes: []int{30}, Correction: shrink{By: 0.9}},
		})
		if err != nil {
			log.Fatal(err)
		}
		answers = append(answers, []float64{math.Exp(res.Intercept), math.Exp(res.X[0]), float64(res.Iterations)})
	}
	if err := json.NewEncoder(os.Stdout).Encode(answers); err != nil {
		log.Fatal(err)
	}
}
