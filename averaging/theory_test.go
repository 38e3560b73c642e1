package averaging_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sketchopt/sketchopt/averaging"
)

// near holds a value to a relative tolerance. Zero and infinity must be exact.
func near(t *testing.T, name string, got, want, tol float64) {
	t.Helper()
	if !scalar.EqualWithinRel(got, want, tol) {
		t.Errorf("%s is %v, want %v", name, got, want)
	}
}

// resolventTrace samples tr (SᵀS + λI)^−power / d for a Gaussian S, with none of our code.
func resolventTrace(t *testing.T, random *rand.Rand, m, d int, lambda, power float64) (trace float64) {
	s := mat.NewDense(d, m, nil)
	s.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, s)
	var (
		gram  mat.SymDense
		eigen mat.EigenSym
	)
	gram.SymOuterK(1/float64(m), s)
	if !eigen.Factorize(&gram, false) {
		t.Fatal("no eigenvalues")
	}
	for _, v := range eigen.Values(nil) {
		trace += math.Pow(v+lambda, -power) / float64(d)
	}
	return trace
}

func TestThetasAreMomentsOfTheSketchedInverse(t *testing.T) {
	if testing.Short() {
		t.Skip("Monte Carlo")
	}
	random := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct {
		name                string
		m, d, trials        int
		lambda, power, want float64
	}{
		// So small that an error of 1 in m or d shows.
		{"θ₁", 24, 5, 10000, 0, 1, averaging.Theta1(24, 5)},
		{"θ₂", 24, 5, 10000, 0, 2, averaging.Theta2(24, 5)},
		{"θ₃, m > d", 90, 60, 100, 1, 1, averaging.Theta3(90, 60, 1)},
		{"θ₃, m = d", 60, 60, 100, 0.5, 1, averaging.Theta3(60, 60, 0.5)},
		{"θ₃, m < d", 20, 60, 100, 0.3, 1, averaging.Theta3(20, 60, 0.3)},
	} {
		traces := make([]float64, c.trials)
		for i := range traces {
			traces[i] = resolventTrace(t, random, c.m, c.d, c.lambda, c.power)
		}
		mean, deviation := stat.MeanStdDev(traces, nil)
		standardError := stat.StdErr(deviation, float64(c.trials))
		t.Logf("%s: %.4f ± %.4f, formula %.4f", c.name, mean, standardError, c.want)
		tol := 4 * standardError / mean
		if c.lambda > 0 {
			tol += 0.25 / float64(c.d) // θ₃ is only a limit
		}
		near(t, c.name, c.want, mean, tol)
	}
}

func TestPenaltiesLeaveNoBiasInTheLimit(t *testing.T) {
	near(t, "Figure 1's penalty", averaging.RidgePenalty(20, 100, 5, 1), 5.0/6, 1e-14)
	const d = 100
	for _, c := range []struct {
		m             int
		lambda, sigma float64
	}{{150, 1, 1}, {101, 0.01, 3}, {100, 2, 0.5}, {20, 50, 3}} {
		// The mean of (Ĥ + λ₂I)⁻¹ is this times I.
		h := c.sigma * c.sigma
		inverse := func(penalty float64) float64 { return averaging.Theta3(c.m, d, penalty/h) / h }
		ridge := averaging.RidgePenalty(c.m, d, c.lambda, c.sigma)
		near(t, "the mean ridge solution", 1-ridge*inverse(ridge), h/(h+c.lambda), 1e-12)
		near(t, "the mean direction", inverse(averaging.NewtonPenalty(c.m, d, c.lambda, c.sigma)), 1/(h+c.lambda), 1e-12)
	}
}

func TestFormulasAtTheirEdges(t *testing.T) {
	inf := math.Inf(1)
	for name, c := range map[string][2]float64{
		"θ₁ at m < d":                 {averaging.Theta1(5, 10), inf},
		"θ₁ at m = d+1":               {averaging.Theta1(11, 10), inf},
		"θ₁ at m = d+2":               {averaging.Theta1(12, 10), 12},
		"θ₂ at m = d+2":               {averaging.Theta2(12, 10), inf},
		"θ₂ at m = d+3":               {averaging.Theta2(13, 10), inf},
		"θ₂ at m = d+4":               {averaging.Theta2(14, 10), 14 * 14 * 13 / 12.0},
		"θ₂ where m³ overflows":       {averaging.Theta2(2e9, 0), 1 + 3/2e9},
		"θ₃ at λ = 0, m > d":          {averaging.Theta3(30, 10, 0), 1.5},
		"θ₃ at λ = 0, m = d":          {averaging.Theta3(10, 10, 0), inf},
		"θ₃ at λ = 0, m < d":          {averaging.Theta3(5, 10, 0), inf},
		"θ₃ at a tiny λ, m > d":       {averaging.Theta3(30, 10, 1e-30), 1.5},
		"θ₃ at a tiny λ, m < d":       {averaging.Theta3(5, 10, 1e-30), 0.5e30},
		"θ₃ at a huge λ":              {averaging.Theta3(5, 10, 1e200), 1e-200},
		"ridge at λ = 0":              {averaging.RidgePenalty(30, 10, 0, 1), 0},
		"ridge at a huge λ":           {averaging.RidgePenalty(5, 10, 1e200, 1), 1e200},
		"ridge at σ = 0":              {averaging.RidgePenalty(5, 10, 3, 0), 3},
		"ridge at λ = σ²(d/m − 1)":    {averaging.RidgePenalty(5, 10, 4, 2), 0},
		"ridge below that":            {averaging.RidgePenalty(2, 10, 4, 2), -6},
		"Newton at λ = 0":             {averaging.NewtonPenalty(30, 10, 0, 2), 1},
		"Newton at a huge λ":          {averaging.NewtonPenalty(5, 10, 1e200, 1), 1e200},
		"Newton at σ = 0":             {averaging.NewtonPenalty(5, 10, 3, 0), 3},
		"rounds with no θ₁":           {averaging.Rounds(11, 10, 1000, 0.1), inf},
		"rounds with no θ₂":           {averaging.Rounds(13, 10, 1000, 0.1), inf},
		"rounds of one worker at 2d":  {averaging.Rounds(20, 10, 1, 0.1), inf},
		"rounds to the same error":    {averaging.Rounds(40, 10, 4, 1), 0},
		"rounds at a rate of 8.75/35": {averaging.Rounds(14, 10, 35, 1.0/64), 3},
	} {
		near(t, name, c[0], c[1], 1e-14)
	}
}

func TestWeightsGiveTheLeastVariance(t *testing.T) {
	var replies []averaging.Moments
	for _, m := range []int{60, 75, 100, 200, 800} {
		replies = append(replies, averaging.Moments{Theta1: averaging.Theta1(m, 50), Theta2: averaging.Theta2(m, 50)})
	}
	factors, equal := averaging.Weights(replies)
	var mean, variance float64
	for k, r := range replies {
		mean += factors[k] * r.Theta1
		variance += factors[k] * factors[k] * (r.Theta2 - r.Theta1*r.Theta1)
	}
	near(t, "the sum's mean", mean, equal.Theta1, 1e-14)
	near(t, "the sum's variance", variance, (equal.Theta2-mean*mean)/5, 1e-13)
	near(t, "the squared error", variance/mean/mean, 0.05235, 1e-3)

	rough := averaging.Moments{Theta1: 2, Theta2: 5}
	factors, equal = averaging.Weights([]averaging.Moments{rough, rough})
	if factors[0] != 0.5 || factors[1] != 0.5 || equal != rough {
		t.Errorf("equal workers have factors %v and moments %v", factors, equal)
	}
	factors, _ = averaging.Weights([]averaging.Moments{rough, {Theta1: 1, Theta2: 1}})
	near(t, "an exact reply's factor", factors[1], 1, 1e-9)
}
