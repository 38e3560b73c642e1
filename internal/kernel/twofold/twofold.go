// Package twofold computes with pairs of float64, which hold about 32 digits. Refinement
// needs them to get more digits than a backward-stable solver does.
package twofold

import "github.com/sketchopt/sketchopt/internal/kernel/simd"

// A Number is the sum of its parts. The kernels share its arithmetic.
type Number = simd.Twofold

// Product returns x·y, for normal numbers.
func Product(x, y Number) Number { return x.Times(y.High).Add(Number{High: x.High * y.Low}).Normal() }

// Quotient returns x/y, for normal numbers.
func Quotient(x, y Number) Number {
	quotient := x.High / y.High
	return Number{High: quotient, Low: x.Add(y.Times(-quotient)).Float() / y.High}.Normal()
}

// Join returns the numbers with these parts. A nil low is zeros.
func Join(high, low []float64) []Number {
	x := make([]Number, len(high))
	for j, v := range high {
		x[j].High = v
		if low != nil {
			x[j].Low = low[j]
		}
	}
	return x
}

// Split undoes Join.
func Split(x []Number) (high, low []float64) {
	high, low = make([]float64, len(x)), make([]float64, len(x))
	for j, v := range x {
		high[j], low[j] = v.High, v.Low
	}
	return high, low
}

// Round returns the nearest float64 to each number.
func Round(x []Number) []float64 {
	rounded := make([]float64, len(x))
	for j, v := range x {
		rounded[j] = v.Float()
	}
	return rounded
}
