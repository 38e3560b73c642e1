package sketchopt_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/sjlt"
)

// Theorem 1: with steps of 1/θ₁, each round multiplies the expected squared error
// ‖A(x − x*)‖² by (θ₂/θ₁² − 1)/q.
func TestErrorDecaysAsTheoremOneSays(t *testing.T) {
	if testing.Short() {
		t.Skip("Monte Carlo")
	}
	const n, d, m, rounds, trials = 256, 20, 60, 4, 250
	// θ₁ = 60/39, and θ₂ = 60²·59/(40·39·37).
	const gaussian = 39.0*59/(40*37) - 1
	theta1, theta2 := kernels.Theta(kernels.Hadamard{}, m, n, d)

	a, b := noisy(n, d)
	fitted := times(a, bySVD(t, a, b, sketchopt.Options{}).X)
	for _, c := range []struct {
		name     string
		sketch   kernels.Sketch
		workers  int
		variance float64
	}{
		{"gaussian/q=1", kernels.Gaussian{}, 1, gaussian},
		{"gaussian/q=4", kernels.Gaussian{}, 4, gaussian},
		{"gaussian/q=16", kernels.Gaussian{}, 16, gaussian},
		{"sjlt/q=4", sjlt.Sketch{}, 4, gaussian},
		{"hadamard/q=4", kernels.Hadamard{}, 4, theta2/theta1/theta1 - 1},
	} {
		t.Run(c.name, func(t *testing.T) {
			var decays []float64
			for seed := range uint64(trials) {
				before := floats.Norm(fitted, 2)
				_, err := sketchopt.LeastSquares(t.Context(), a, b, sketchopt.Options{
					Method:  sketchopt.IHS{Sketch: c.sketch, SketchSizes: []int{m}, Safeguard: averaging.NoSafeguard, Step: averaging.UnbiasedStep},
					Workers: c.workers, Seed: seed, MaxIter: rounds,
					Progress: func(p sketchopt.Progress) error {
						after := floats.Distance(times(a, p.X), fitted, 2)
						decays, before = append(decays, after*after/(before*before)), after
						return nil
					},
				})
				if !errors.Is(err, sketchopt.ErrNotConverged) {
					t.Fatal(err)
				}
			}
			mean, deviation := stat.MeanStdDev(decays, nil)
			want, standardError := c.variance/float64(c.workers), stat.StdErr(deviation, rounds*trials)
			t.Logf("decay %.4f ± %.4f, theory %.4f", mean, standardError, want)
			if mattest.Exceeds(math.Abs(mean-want), 3*standardError) || mattest.Exceeds(standardError, 0.05*want) {
				t.Error("the decay is not the theorem's")
			}
		})
	}
}
