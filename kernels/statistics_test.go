package kernels_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
)

func skipStatistics(t *testing.T) {
	if testing.Short() {
		t.Skip("Monte Carlo")
	}
}

func meanAndError(samples []float64) (mean, standardError float64) {
	mean, deviation := stat.MeanStdDev(samples, nil)
	return mean, stat.StdErr(deviation, float64(len(samples)))
}

// orthonormal returns n × d orthonormal columns with no row of high leverage.
func orthonormal(n, d int) *mat.Dense {
	var (
		svd mat.SVD
		u   mat.Dense
	)
	svd.Factorize(mattest.Random(1, n, d), mat.SVDThinU)
	svd.UTo(&u)
	return &u
}

func singularValues(a mat.Matrix) []float64 {
	var svd mat.SVD
	svd.Factorize(a, mat.SVDNone)
	return svd.Values(nil)
}

func TestMeanOfSTransposeSIsTheIdentity(t *testing.T) {
	skipStatistics(t)
	const n, trials = 21, 3000
	eachKind(t, func(t *testing.T, k kind) {
		m := 10
		if strings.HasPrefix(k.name, "hybrid") {
			m = 2 // so that the first stage drops rows
		}
		var samples [n * n][]float64
		for seed := range uint64(trials) {
			s := k.of(t, mattest.Identity(n), linalg.SketchParams{Rows: m, Seed: seed})
			for e, v := range mattest.Product(s.T(), s).RawMatrix().Data {
				samples[e] = append(samples[e], v)
			}
		}
		for e, want := range mattest.Identity(n).RawMatrix().Data {
			if mean, err := meanAndError(samples[e]); mattest.Exceeds(math.Abs(mean-want), 4.5*err+1e-12) {
				t.Errorf("entry (%d, %d) is %.4f ± %.4f, want %v", e/n, e%n, mean, err, want)
			}
		}
	})
}

// The singular values of S·U should fill about 1 ± √(d/m).
func TestDistortion(t *testing.T) {
	skipStatistics(t)
	const m, n, d = 640, 12_000, 40
	spikes := mat.NewDense(n, d, nil)
	for j := range d {
		spikes.Set(j*j, j, 1)
	}
	spread := orthonormal(n, d)
	eachKind(t, func(t *testing.T, k kind) {
		bases := []*mat.Dense{spread, spikes}
		if strings.HasPrefix(k.name, "uniform") || strings.HasPrefix(k.name, "hybrid") {
			bases = bases[:1] // sampling misses spikes
		}
		for _, u := range bases {
			for seed := range uint64(3) {
				values := singularValues(k.of(t, u, linalg.SketchParams{Rows: m, Seed: seed}))
				if ratio := max(values[0]-1, 1-values[d-1]) / math.Sqrt(float64(d)/m); mattest.Exceeds(0.6, ratio) || mattest.Exceeds(ratio, 1.5) {
					t.Errorf("singular values from %.3f to %.3f: %.2f times √(d/m)", values[d-1], values[0], ratio)
				}
			}
		}
	})
}

func TestThetaMatchesMonteCarlo(t *testing.T) {
	skipStatistics(t)
	const m, n, d, trials = 100, 1024, 50, 100
	u := orthonormal(n, d)
	eachKind(t, func(t *testing.T, k kind) {
		first, second := make([]float64, trials), make([]float64, trials)
		for seed := range trials {
			for _, sigma := range singularValues(k.of(t, u, linalg.SketchParams{Rows: m, Seed: uint64(seed)})) {
				first[seed] += math.Pow(sigma, -2) / d
				second[seed] += math.Pow(sigma, -4) / d
			}
		}
		// For sampling, θ is only an approximation.
		slack := map[string]float64{"uniform": 0.03, "uniform-replace": 0.08}[k.name]
		theta1, theta2 := kernels.Theta(k.sketch, m, n, d)
		for power, c := range []struct {
			samples []float64
			want    float64
		}{{first, theta1}, {second, theta2}} {
			if mean, err := meanAndError(c.samples); mattest.Exceeds(math.Abs(mean-c.want), 4*err+float64(2*power+1)*slack*c.want) {
				t.Errorf("θ%d measures %.3f ± %.3f, want %.3f", power+1, mean, err, c.want)
			}
		}
	})
}
