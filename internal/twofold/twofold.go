// Package twofold computes with pairs of float64, which hold about 32 digits. Refinement
// needs them to get more digits than a backward-stable solver does.
package twofold

import "github.com/sketchopt/sketchopt/internal/simd"

// A Number is the sum of its parts. The kernels share its arithmetic.
type Number = simd.Twofold

// Join returns the numbers with these parts. A nil low is zeros.
func Join(high, low []float64) []Number {
	x := make([]Number, len(high))
	for j, v := range high {
		if x[j].High = v; low != nil {
			x[j].Low = low[j]
		}
	}
	return x
}
