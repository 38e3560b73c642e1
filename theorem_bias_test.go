package sketchopt_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/sjlt"
)

// paperRemovesBias has equal singular values that are not 1, and a residual.
func paperRemovesBias(t *testing.T, oneShot bool) {
	const n, d = 48, 40
	for name, m := range map[string]int{"m>d": 60, "m=d": d, "m<d": 24} {
		t.Run(name, func(t *testing.T) {
			e := newExperiment(t, n, m, geometricSpectrum(d, 2, 1), 6).with(averaging.Paper{})
			floats.Add(e.b, mattest.Normals(2, n))
			e.oneShot, e.workers = oneShot, 30
			e.removesBias(t, 50, 0.01, 2)
		})
	}
}

func TestTheoremTwoRidgeSolutionIsUnbiased(t *testing.T)    { paperRemovesBias(t, true) }
func TestTheoremFourNewtonDirectionIsUnbiased(t *testing.T) { paperRemovesBias(t, false) }

// The biases wanted are the limits for large m and d. There (Ĥ + λ₂I)⁻¹ has the mean
// (γH + λ₂I)⁻¹, where γ = 1 − tr γH(γH + λ₂I)⁻¹/m. A finite d adds a little.
func TestTheoremsBiasOnThreeSpectra(t *testing.T) {
	const d, m, finite = 100, 150, 0.003
	flat, linear, decaying := geometricSpectrum(d, 1, 1), floats.Span(make([]float64, d), 0.1, 1.9), geometricSpectrum(d, 1, 0.9)
	for _, c := range []struct {
		name        string
		sigma       []float64
		oneShot     bool
		power       float64 // b = A·σ^power
		none, paper float64
	}{
		{"flat/ridge", flat, true, 0, 0.162, 0},
		{"flat/direction", flat, false, 0, 0.162, 0},
		{"linear/ridge", linear, true, -1, 0.118, 0.015},
		{"linear/direction", linear, false, -2, 0.174, 0.095},
		// Here the paper's correction is worse than none.
		{"decaying/ridge", decaying, true, 0, 0.009, 0.012},
		{"decaying/direction", decaying, false, -2, 0.093, 0.111},
	} {
		t.Run(c.name, func(t *testing.T) {
			e := newExperiment(t, d, m, c.sigma, 1)
			e.oneShot, e.workers = c.oneShot, 8
			e.b = times(e.a, generate(d, func(i int) float64 { return math.Pow(c.sigma[i], c.power) }))
			for i, correction := range []averaging.Correction{averaging.NoCorrection{}, averaging.Paper{Sigma: 1}, averaging.Adaptive{}} {
				want, got := []float64{c.none, c.paper, 0}[i], e.with(correction).run(t, 50).bias()
				t.Logf("%T: bias %v, limit %v", correction, got, want)
				if mattest.Exceeds(got.low-finite, want) || mattest.Exceeds(want, got.high+finite) || i == 0 && got.low <= finite {
					t.Errorf("%T does not have its bias", correction)
				}
			}
		})
	}
}

// adaptiveRemovesBias checks the ridge solution and the direction. Even the true γ leaves
// the direction a bias of the order of 1/(m − d_λ), as 1 − d/m is not quite 1/θ₁. Here
// m − d_λ is about 20.
func (e experiment) adaptiveRemovesBias(t *testing.T, trials uint64, gain float64) {
	e.correction = averaging.Adaptive{}
	t.Run("direction", func(t *testing.T) { e.removesBias(t, trials, 0.05, gain) })
	e.oneShot = true
	t.Run("ridge", func(t *testing.T) {
		if !e.shard {
			e.removesBias(t, trials, 0.01, gain)
		} else if got := e.run(t, 2).bias(); mattest.Exceeds(got.high, 1e-9) { // unsketched shards add up to all the rows
			t.Errorf("the bias is %v", got)
		}
	})
}

func TestTheoremsAdaptiveLeavesUnderATenthOfTheBias(t *testing.T) {
	e := newExperiment(t, 48, 48, geometricSpectrum(48, 1, 0.9), 0.05)
	e.workers = 25
	e.adaptiveRemovesBias(t, 80, 10)
}

func TestTheoremsAdaptiveSuitsOtherSketches(t *testing.T) {
	const n, d, m = 256, 24, 32
	for _, c := range []struct {
		name    string
		sketch  kernels.Sketch
		sizes   []int
		workers int
		trials  uint64
	}{
		{"sjlt", sjlt.Sketch{}, []int{m}, 15, 60},
		{"hadamard", kernels.Hadamard{}, []int{m}, 15, 60},
		{"unequal", kernels.Gaussian{}, slices.Repeat([]int{24, 32, 48}, 5), 15, 60},
		{"shards", kernels.Identity{}, nil, n / m, 120},
	} {
		t.Run(c.name, func(t *testing.T) {
			e := newExperiment(t, n, m, geometricSpectrum(d, 1, 0.9), 0.5)
			e.sketch, e.sizes, e.workers, e.shard = c.sketch, c.sizes, c.workers, c.sizes == nil
			e.adaptiveRemovesBias(t, c.trials, 3)
		})
	}
}

// misprintedPenalty is Theorem 2 as the paper prints it, for σ = 1. It lacks a factor λ.
type misprintedPenalty struct{}

func (misprintedPenalty) Correct(s averaging.Sketched) (averaging.Corrected, error) {
	return averaging.Corrected{Penalty: s.Lambda - float64(s.Cols)/float64(s.Rows)/(1+s.Lambda), Factor: 1}, nil
}

// The paper's Figure 1: only a corrected average keeps improving as 1/√q.
func TestTheoremTwoFigureOne(t *testing.T) {
	const d, m, lambda = 100, 20, 5
	for _, c := range []struct {
		correction averaging.Correction
		unbiased   bool
		rms        []float64
	}{
		{averaging.Paper{}, true, []float64{2.005, 0.635, 0.201, 0.063}},
		{averaging.Adaptive{}, true, []float64{2.005, 0.635, 0.201, 0.063}},
		{misprintedPenalty{}, false, []float64{1.335, 0.556, 0.401, 0.382}},
		{averaging.NoCorrection{}, false, []float64{1.256, 0.571, 0.447, 0.433}},
	} {
		t.Run(fmt.Sprintf("%T", c.correction), func(t *testing.T) {
			e := newExperiment(t, d, m, geometricSpectrum(d, 1, 1), lambda).with(c.correction)
			e.oneShot = true
			for i, trials := range []uint64{200, 40, 10, 3} {
				o := e.run(t, trials)
				square := o.squaredError()
				rms := measurement{mean: math.Sqrt(square.mean)}
				// So few trials can understate the spread, which is about that of one of d coordinates.
				rms.standardError = max(square.standardError/2/rms.mean, c.rms[0]/math.Sqrt(float64(e.workers*d*int(trials))))
				// EstimatedError is relative to ‖X‖, and ‖x*‖ is √d/(1 + λ).
				claimed := o.measure(func(k int, _ []float64) float64 {
					return o.results[k].EstimatedError * floats.Norm(o.results[k].X, 2) * (1 + lambda) / math.Sqrt(d)
				})
				t.Logf("q = %d: error %v, want %v; estimated %.4g", e.workers, rms, c.rms[i], claimed.mean)
				if !rms.allows(c.rms[i], 0.01*c.rms[i]) {
					t.Error("the error is not the figure's")
				}
				if e.workers >= 100 && rms.allows(claimed.mean, 0) != c.unbiased {
					t.Error("the estimated error should be the true one just if there is no bias")
				}
				e.workers *= 10
			}
		})
	}
}
