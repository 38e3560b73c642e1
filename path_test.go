package sketchopt_test

import (
	"fmt"
	"testing"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

// eachNet runs a test for both losses and three L1 ratios.
func eachNet(t *testing.T, rows, cols int, test func(*testing.T, netCase)) {
	for _, logistic := range []bool{false, true} {
		for _, ratio := range []float64{0, 0.4, 1} {
			t.Run(fmt.Sprintf("%d×%d, logistic %v, α %v", rows, cols, logistic, ratio), func(t *testing.T) {
				test(t, netCase{RowBlock: likeColumns(rows, cols, logistic), logistic: logistic, ratio: ratio, opts: sketchopt.Options{Intercept: true}})
			})
		}
	}
}

func TestEveryPointOfAPathIsASingleFit(t *testing.T) {
	for _, shape := range [][2]int{{400, 12}, {1500, 150}, {40, 60}, {50, 700}} {
		eachNet(t, shape[0], shape[1], func(t *testing.T, c netCase) {
			for k := range 4 {
				c.opts.Intercept, c.opts.Standardize = k%2 == 0, k/2 == 1
				if k == 3 {
					c.Weights = someWeights(shape[0])
				}
				path := c.path(t, sketchopt.Grid{Count: 25})
				c.checkPath(t, path, 1)
				for point := 3; point < 25; point += 7 {
					got, want := path.Result(point, 0), c.fit(t, path.Points[point].Lambda)
					mattest.NearVec(t, "x", append(got.X, got.Intercept), append(want.X, want.Intercept), 1e-7)
				}
			}
		})
	}
}

func TestHeldOutLossesAreThoseOfSingleFits(t *testing.T) {
	for _, shape := range [][2]int{{300, 12}, {60, 600}} {
		eachNet(t, shape[0], shape[1], func(t *testing.T, c netCase) {
			c.Folds = cycle(shape[0], 4)
			for k := range 4 {
				c.opts.Intercept, c.opts.Standardize = k != 1, k%2 == 1
				if k == 2 {
					c.Weights, c.opts.Workers, c.opts.Shard = someWeights(shape[0]), 3, true
				}
				c.checkPath(t, c.path(t, sketchopt.Grid{Count: 12, GivenFolds: true}), 4)
			}
		})
	}
}
