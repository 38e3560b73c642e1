package wide

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/kernel/rng"
)

// addMul adds alpha·A·x to dst.
func addMul(dst []float64, alpha float64, a matrix, x []float64) {
	for i := range dst {
		dst[i] += alpha * floats.Dot(a.Row(i), x)
	}
}

// mulTransposed returns Aᵀ·y.
func mulTransposed(a matrix, y []float64) []float64 {
	x := make([]float64, a.Cols)
	for i, v := range y {
		floats.AddScaled(x, v, a.Row(i))
	}
	return x
}

// noise returns n fixed numbers, of random sign and of sizes from ½ to 1½.
func noise(n int) []float64 {
	x, words := make([]float64, n), make([]uint32, n)
	rng.New(0, rng.Probes, 0).Words(words, 0)
	for i, word := range words {
		v := float64(int32(word)) / (1 << 31)
		x[i] = v + math.Copysign(0.5, v)
	}
	return x
}
