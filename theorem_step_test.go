package sketchopt_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func TestRoundsPredictsTheMeasuredDecay(t *testing.T) {
	const d, m = 20, 60
	e := newExperiment(t, d, m, geometricSpectrum(d, 1, 0.9), 0)
	e.workers, e.rounds = 4, 5
	reached := e.run(t, 200).squaredError()
	rounds := measurement{mean: averaging.Rounds(m, d, e.workers, reached.mean)}
	rounds.standardError = rounds.mean * reached.standardError / reached.mean / -math.Log(reached.mean)
	t.Logf("%d rounds reach %v, for which the formula gives %v", e.rounds, reached, rounds)
	if !rounds.allows(float64(e.rounds), 0) || mattest.Exceeds(rounds.standardError, 0.1) {
		t.Error("the rounds are not the corollary's")
	}
}

func TestTheoremThreeUnbiasedStep(t *testing.T) {
	e := newExperiment(t, 10, 30, geometricSpectrum(10, 1, 0.7), 0)
	e.workers = 40
	e.removesBias(t, 100, 0, 10)
}

func TestTheoremThreeLeastVarianceStep(t *testing.T) {
	const least = 1 - 20.0*17/(19*29) // 1 − θ₁²/θ₂
	e := newExperiment(t, 10, 30, geometricSpectrum(10, 1, 0.7), 0)
	for _, c := range []struct {
		name       string
		step       averaging.Step
		correction averaging.Correction
		best       bool
	}{
		{"θ₁/θ₂", averaging.LeastVarianceStep, nil, true},
		{"1/θ₁", averaging.UnbiasedStep, nil, false},
		{"uncorrected", averaging.LeastVarianceStep, averaging.NoCorrection{}, false},
	} {
		e.step = c.step
		o := e.with(c.correction).run(t, 2000)
		// No other length is better just if the error is orthogonal to the step.
		slope := o.measure(func(_ int, v []float64) float64 { return floats.Dot(v, v) + floats.Dot(v, o.exact) })
		variance := o.squaredError()
		t.Logf("%s: squared error %v, least %.4f; slope %v", c.name, variance, least, slope)
		if slope.allows(0, 0) != c.best || variance.allows(least, 0) != c.best {
			t.Errorf("%s: want least to be %t", c.name, c.best)
		}
	}
}

// The setting is that of the paper's Figure 2.
func TestTheoremThreeStepsHaveTheirRates(t *testing.T) {
	e := newExperiment(t, 200, 400, geometricSpectrum(200, 1, 1), 0)
	for _, c := range []struct {
		workers int
		trials  uint64
		rates   []float64
	}{{10, 30, []float64{0.0922, 0.1015, 0.2788}}, {2, 50, []float64{0.3367, 0.5076, 0.3788}}} {
		e.workers = c.workers
		var best outcomes
		for i, step := range []averaging.Step{averaging.BestStep, averaging.UnbiasedStep, averaging.LeastVarianceStep} {
			e.step = step
			o := e.run(t, c.trials)
			rho := o.squaredError()
			t.Logf("q = %d: ρ = %v, theory %v", c.workers, rho, c.rates[i])
			if !rho.allows(c.rates[i], 0) {
				t.Error("the rate is not the theory's")
			}
			if i == 0 {
				best = o
				continue
			}
			// The steps share their sketches, so the difference is sharper than the rates.
			loss := o.measure(func(k int, v []float64) float64 { return floats.Dot(v, v) - floats.Dot(best.errors[k], best.errors[k]) })
			if loss.mean == 0 || mattest.Exceeds(0, loss.mean) || !loss.allows(c.rates[i]-c.rates[0], 0) {
				t.Errorf("the best step gains %v, want %.4f", loss, c.rates[i]-c.rates[0])
			}
		}
		if rho := e.with(averaging.NoCorrection{}).run(t, 10).squaredError(); rho.mean == 1 || mattest.Exceeds(1, rho.mean) {
			t.Errorf("uncorrected steps have ρ = %v, and should diverge", rho)
		}
	}
}

func TestTheoremThreeWithUnequalWorkers(t *testing.T) {
	const trials = 250
	sizes := []int{60, 75, 100, 200, 800}
	e := newExperiment(t, 50, 0, geometricSpectrum(50, 1, 0.95), 0)
	e.sizes, e.workers = sizes, len(sizes)
	weighted := e.run(t, trials).squaredError()

	var sum outcomes
	for k, m := range sizes {
		e.sizes, e.workers, e.stream = []int{m}, 1, uint64(k)
		o := e.run(t, trials)
		for i, v := range sum.errors {
			floats.Add(o.errors[i], v)
		}
		sum = o
	}
	plain := sum.measure(func(_ int, v []float64) float64 { return floats.Dot(v, v) / 25 })

	t.Logf("squared error %v; of the plain mean of debiased replies, %v", weighted, plain)
	// At m = 60 the tail is so heavy that a sample mostly understates its standard error.
	if !weighted.allows(0.0524, 0) || !plain.allows(0.412, 0.04) || plain.allows(0.0524, 0) {
		t.Error("want 0.0524 and 0.412")
	}
}
