package averaging_test

import (
	"math"
	"testing"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/kernels"
)

// The setting is that of the paper's Figure 2: d = 200, m = 400.
func TestStepsGiveTheirKnownRates(t *testing.T) {
	theta1, theta2 := kernels.Theta(kernels.Gaussian{}, 400, 1000, 200)
	steps := []averaging.Step{averaging.UnbiasedStep, averaging.LeastVarianceStep, averaging.BestStep, averaging.FixedStep(0)}
	for workers, rates := range map[int][]float64{10: {0.1015, 0.2788, 0.0922, 1}, 2: {0.5076, 0.3788, 0.3367, 1}} {
		for i, step := range steps {
			alpha := step(averaging.Mean{Theta1: theta1, Theta2: theta2, Workers: workers})
			rho := (1-alpha*theta1)*(1-alpha*theta1) + alpha*alpha*(theta2-theta1*theta1)/float64(workers)
			if mattest.Exceeds(math.Abs(rho-rates[i]), 5e-5) {
				t.Errorf("step %d with %d workers: ρ = %.5f, want %v", i, workers, rho, rates[i])
			}
		}
	}
}
