// Package twofold computes with pairs of float64, which hold about 32 digits. Refinement
// needs them to get more digits than a backward-stable solver does.
package twofold

import "math"

// A Number is the sum of its parts. Low may be too large to be lost in rounding beside
// High, as sums leave it.
type Number struct{ High, Low float64 }

// Float rounds x.
func (x Number) Float() float64 { return x.High + x.Low }

// Add returns x + y. Knuth's two-sum finds the rounding error of the high parts.
func (x Number) Add(y Number) Number {
	sum := x.High + y.High
	taken := sum - x.High
	return Number{sum, x.Low + (y.Low + ((x.High - (sum - taken)) + (y.High - taken)))}
}

// Times returns x·v.
func (x Number) Times(v float64) Number {
	product := float64(x.High * v) // the conversion forbids fusing it with a later sum
	return Number{product, math.FMA(x.High, v, -product) + x.Low*v}
}

// Normal returns x with all that fits in High moved there.
func (x Number) Normal() Number { return Number{High: x.High}.Add(Number{High: x.Low}) }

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
