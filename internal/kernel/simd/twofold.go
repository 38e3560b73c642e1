package simd

import "math"

// A Twofold is the sum of its parts. Low may be too large to be lost in rounding beside
// High, as sums leave it.
type Twofold struct{ High, Low float64 }

// Float rounds x.
func (x Twofold) Float() float64 { return x.High + x.Low }

// Add returns x + y. Knuth's two-sum finds the rounding error of the high parts.
func (x Twofold) Add(y Twofold) Twofold {
	sum := x.High + y.High
	taken := sum - x.High
	return Twofold{sum, x.Low + (y.Low + ((x.High - (sum - taken)) + (y.High - taken)))}
}

// Times returns x·v.
func (x Twofold) Times(v float64) Twofold {
	product := float64(x.High * v) // the conversion forbids fusing it with a later sum
	return Twofold{product, math.FMA(x.High, v, -product) + x.Low*v}
}

// Normal returns x with all that fits in High moved there.
func (x Twofold) Normal() Twofold { return Twofold{High: x.High}.Add(Twofold{High: x.Low}) }

// Twofolds is a vector of Twofold, with each part in a slice of its own.
type Twofolds struct{ High, Low []float64 }

// At returns element i.
func (x Twofolds) At(i int) Twofold { return Twofold{x.High[i], x.Low[i]} }

// Set sets element i.
func (x Twofolds) Set(i int, v Twofold) { x.High[i], x.Low[i] = v.High, v.Low }

func (x Twofolds) holds(n int) bool { return min(len(x.High), len(x.Low)) >= n }
