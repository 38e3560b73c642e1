package sketchopt_test

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/kernels"
)

// Sorted shards lack whole levels, and small ones have fewer rows than there are columns.
func TestSingularShardsGiveTheWholeAnswer(t *testing.T) {
	for name, data := range map[string]func(n int) (*mat.Dense, []float64){
		"rare levels": rareLevels, "dependent": dependent, "small": func(int) (*mat.Dense, []float64) { return noisy(40, 12) },
	} {
		a, b := data(1200)
		for _, opts := range []sketchopt.Options{{}, {Intercept: true}, {Intercept: true, Lambda: 0.1}} {
			want, whole := bySVD(t, a, b, opts), solve(t, a, b, opts)
			for _, method := range []sketchopt.Newton{{}, {Sketch: kernels.Identity{}}, {Solver: averaging.SolveCG}} {
				opts.Workers, opts.Shard, opts.Method = 5, true, method
				t.Run(fmt.Sprint(name, opts.Intercept, opts.Lambda, method.Sketch, method.Solver), func(t *testing.T) {
					res := solve(t, a, b, opts)
					agree(t, res, want, 1e-7)
					if !slices.Equal(res.Warnings, whole.Warnings) {
						t.Errorf("warnings are %q, want %q", res.Warnings, whole.Warnings)
					}
				})
			}
		}
	}
}

// Each shard overstates the error by about σ²/λ.
func TestWideShardsWithATinyPenalty(t *testing.T) {
	a, b := mattest.Random(1, 8, 100), mattest.Normals(2, 8)
	opts := sketchopt.Options{Lambda: 1e-8, Workers: 2, Shard: true}
	mattest.NearVec(t, "X", solve(t, a, b, opts).X, bySVD(t, a, b, opts).X, 1e-8)
}
