package sketchopt_test

import (
	"testing"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func TestTheLassoRefusesAColumnWhoseVariationItWouldLose(t *testing.T) {
	b := []float64{2, 4, 6, 8}
	times := func(origin float64) []float64 {
		return generate(4, func(i int) float64 { return origin + 4096*float64(i) })
	}
	for _, method := range []sketchopt.Method{nil, sketchopt.Newton{}} {
		opts := sketchopt.Options{Lambda: 4096, Intercept: true, Names: []string{"time"}, Method: method}
		lasso.refused(t, "the values of column time vary by under 1e-13", columns(times(1e18)), b, opts)
		mattest.NearVec(t, "X", lasso.solve(t, columns(times(0)), b, opts).X, []float64{1.8 / 4096}, 1e-9)
	}
}
