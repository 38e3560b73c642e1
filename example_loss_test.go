package sketchopt_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
)

// poisson is the loss of Poisson regression, in which a count has the mean exp(margin).
type poisson struct{}

func (poisson) Eval(values, slopes, curvatures, margins, counts []float64) {
	for i, margin := range margins {
		mean := math.Exp(margin)
		values[i], slopes[i], curvatures[i] = mean-counts[i]*margin, mean-counts[i], mean
	}
}

func ExampleMinimize() {
	treated := mat.NewDense(6, 1, []float64{0, 0, 0, 1, 1, 1})
	counts := []float64{1, 2, 3, 5, 6, 7}

	res, err := sketchopt.Minimize(context.Background(), treated, counts, poisson{}, sketchopt.Options{Intercept: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("base rate %.4f, rate ratio %.4f\n", math.Exp(res.Intercept), math.Exp(res.X[0]))
	// Output: base rate 2.0000, rate ratio 3.0000
}
