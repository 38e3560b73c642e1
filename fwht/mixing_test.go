package fwht_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/sketchopt/sketchopt/fwht"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

// Statistics of a unit vector that show poor mixing, each near 1 or a few.
var statistics = map[string]func(y []float64) float64{
	"fourth moment": func(y []float64) float64 {
		return float64(len(y)) * sumOf(y, func(v float64) float64 { return v * v * v * v })
	},
	"1-norm": func(y []float64) float64 { return sumOf(y, math.Abs) / math.Sqrt(float64(len(y))) },
	"peak": func(y []float64) (peak float64) {
		for _, v := range y {
			peak = max(peak, math.Abs(v)*math.Sqrt(float64(len(y))))
		}
		return peak
	},
	"energy at the start": func(y []float64) float64 { return squaredNorm(y[:(len(y)+5)/6]) },
	"energy at the end":   func(y []float64) float64 { return squaredNorm(y[len(y)*5/6:]) },
}

func sumOf(y []float64, f func(float64) float64) (sum float64) {
	for _, v := range y {
		sum += f(v)
	}
	return sum
}

func squaredNorm(y []float64) float64 { return sumOf(y, func(v float64) float64 { return v * v }) }

func meanAndDeviation(x []float64) (mean, deviation float64) {
	mean = sumOf(x, func(v float64) float64 { return v }) / float64(len(x))
	return mean, math.Sqrt(sumOf(x, func(v float64) float64 { return (v - mean) * (v - mean) }) / float64(len(x)-1))
}

func normalized(x []float64) []float64 {
	norm := math.Sqrt(squaredNorm(x))
	for i := range x {
		x[i] /= norm
	}
	return x
}

// spikes returns a unit vector with equal elements at those places.
func spikes(n int, places ...int) []float64 {
	x := make([]float64, n)
	for _, i := range places {
		x[i%n] = 1
	}
	return normalized(x)
}

// hardVectors are those that one Hadamard transform mixes worst.
func hardVectors(n int) map[string][]float64 {
	run := rand.New(rand.NewPCG(1, 1)).Perm(n)
	return map[string][]float64{
		"first spike": spikes(n, 0), "middle spike": spikes(n, n/2), "last spike": spikes(n, n-1),
		"neighbours": spikes(n, 0, 1), "quarters": spikes(n, 0, n/4, n/2, 3*(n/4)), "constant": spikes(n, run...),
	}
}

// A dense random rotation turns any unit vector into a normalised normal one.
func TestRotationMixesAsADenseOneDoes(t *testing.T) {
	if testing.Short() {
		t.Skip("Monte Carlo")
	}
	const trials = 500
	rnd := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{2, 3, 31, 32, 33, 63, 100, 255, 256, 257, 511, 768, 1000, 1025, 1536} {
		dense, rotations := make([][]float64, 4*trials), make([]*fwht.Rotation[float64], trials)
		for i := range dense {
			dense[i] = normalized(normals[float64](rnd, n))
		}
		for i := range rotations {
			rotations[i] = fwht.NewRotation[float64](n, uint64(i))
		}
		for input, x := range hardVectors(n) {
			rotated := make([][]float64, trials)
			for i, r := range rotations {
				rotated[i] = make([]float64, n)
				r.Apply(rotated[i], x)
			}
			for name, statistic := range statistics {
				got, gotSpread := summarize(rotated, statistic)
				want, wantSpread := summarize(dense, statistic)
				if mattest.Exceeds(math.Abs(got-want), 5*wantSpread/math.Sqrt(trials)) || mattest.Exceeds(math.Abs(gotSpread/wantSpread-1), 0.3) {
					t.Errorf("dimension %d, %s: %s is %.4g ± %.3g, want %.4g ± %.3g", n, input, name, got, gotSpread, want, wantSpread)
				}
			}
		}
	}
}

func summarize(vectors [][]float64, statistic func([]float64) float64) (mean, deviation float64) {
	values := make([]float64, len(vectors))
	for i, y := range vectors {
		values[i] = statistic(y)
	}
	return meanAndDeviation(values)
}

// One rotation serves every vector of an index, so this keeps the seed and varies x.
func TestReduceFrom1536To256KeepsNorms(t *testing.T) {
	if testing.Short() {
		t.Skip("Monte Carlo")
	}
	const n, k = 1536, 256
	rnd, r := rand.New(rand.NewPCG(1, 2)), fwht.NewRotation[float64](n, 7)
	deviation := math.Sqrt(2./k - 2./n)
	for name, vector := range map[string]func(i int) []float64{
		"spikes": func(i int) []float64 { return spikes(n, i) },
		"pairs":  func(i int) []float64 { return spikes(n, i, i+1) },
		"dense":  func(int) []float64 { return normalized(normals[float64](rnd, n)) },
	} {
		squares, y := make([]float64, n), make([]float64, k)
		for i := range squares {
			r.Reduce(y, vector(i))
			squares[i] = squaredNorm(y)
			if mattest.Exceeds(math.Abs(squares[i]-1), 5*deviation) {
				t.Errorf("%s: vector %d has squared norm %g", name, i, squares[i])
			}
		}
		mean, spread := meanAndDeviation(squares)
		t.Logf("%s: squared norms are %.4f ± %.4f; theory has 1 ± %.4f", name, mean, spread, deviation)
		if mattest.Exceeds(math.Abs(mean-1), 0.01) || mattest.Exceeds(math.Abs(spread/deviation-1), 0.15) {
			t.Errorf("%s: the mean or the spread is off", name)
		}
	}
}

// A mean over all spikes is 1 for any rotation, so this keeps x and varies the seed.
func TestReduceFavoursNoCoordinate(t *testing.T) {
	if testing.Short() {
		t.Skip("Monte Carlo")
	}
	const n, k, seeds = 1536, 256, 6000
	for _, place := range []int{0, n - 1} {
		squares, x, y := make([]float64, seeds), spikes(n, place), make([]float64, k)
		for seed := range squares {
			fwht.NewRotation[float64](n, uint64(seed)).Reduce(y, x)
			squares[seed] = squaredNorm(y)
		}
		if mean, spread := meanAndDeviation(squares); mattest.Exceeds(math.Abs(mean-1), 3.5*spread/math.Sqrt(seeds)) {
			t.Errorf("a spike at %d has a mean squared norm of %.4f", place, mean)
		}
	}
}
