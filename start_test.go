package sketchopt_test

import (
	"testing"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func TestAStartSavesRounds(t *testing.T) {
	a, labels := overlapping(500, 6)
	for name, p := range problems {
		opts := sketchopt.Options{Lambda: 2, Intercept: true, Method: sketchopt.Newton{}}
		cold := p.solve(t, a, labels, opts)
		opts.Start, opts.Seed = cold, 1
		warm := p.solve(t, a, labels, opts)
		agree(t, warm, *cold, 1e-8)
		if warm.Iterations > 2 || warm.Iterations >= cold.Iterations {
			t.Errorf("%s took %d rounds cold, and %d warm", name, cold.Iterations, warm.Iterations)
		}
		opts.Start = &sketchopt.Result{X: []float64{3, -2, 1, 0, 0, 1}, Intercept: -40}
		for _, opts.Method = range []sketchopt.Method{nil, sketchopt.Direct{}, sketchopt.PCG{}, sketchopt.Newton{}} {
			agree(t, p.solve(t, a, labels, opts), *cold, 1e-8)
		}
	}

	// The start's part in the null space must not stay.
	res := solve(t, columns([]float64{1, 2, 2}, []float64{2, 4, 4}), []float64{7, 9, 10}, sketchopt.Options{Start: &sketchopt.Result{X: []float64{5, 0}}})
	mattest.NearVec(t, "X", res.X, []float64{1, 2}, 1e-9)
}
