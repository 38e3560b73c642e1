package gram

import "github.com/sketchopt/sketchopt/internal/kernel/simd"

// Reduction describes reduced precision on this CPU, for a dense matrix of that order.
//
// The cost is roughly its time over that of float64, and above 1 if the matrix is very narrow.
// The noise is the most that rounding plausibly adds to vᵀGv, for columns of norm 1 and any one
// null vector v of norm 1. Only float32 can also take that much away.
func Reduction(order int) (cost, noise float64) {
	products, noise := 0.55, singleNoise
	switch {
	case simd.F32.PairsAreFaster():
		products, noise = 0.27, pairNoise
	case simd.F32.Lanes == simd.F64.Lanes:
		products = 1
	}
	// Reading and packing a row cost what its products with some vectors of columns do.
	n, lanes := float64(order), float64(simd.F64.Lanes)
	return (products*n + 16*lanes) / (n + 14*lanes), noise
}

// Columns of few values set both, as their errors do not average out over the rows.
const pairNoise, singleNoise = 4e-7, 4e-5
