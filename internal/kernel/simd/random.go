package simd

import (
	"math"
	"math/bits"
)

// The assembly takes words in batches that divide batchVectors·Lanes. The twins
// finish what is left.
const batchVectors = 8

// WholeBatches rounds a number of words up to one that leaves the twins no work.
func WholeBatches(words int) int {
	batch := batchVectors * F64.Lanes
	return (words + batch - 1) &^ (batch - 1)
}

// Philox fills dst, whose length is a multiple of 4, with the Philox4x32-10 blocks
// of counter, counter+1 and so on. The stream is the upper half of Philox's
// 128-bit counter.
func (k *Kernels[T]) Philox(dst []uint32, key, stream, counter uint64) {
	require(len(dst)%4 == 0, "Philox")
	whole := len(dst) &^ (batchVectors*k.Lanes - 1)
	if whole > 0 {
		k.philox(dst[:whole], key, stream, counter)
	}
	philoxGo(dst[whole:], key, stream, counter+uint64(whole/4))
}

// PhiloxBlock returns one block of Philox.
func PhiloxBlock(key, stream, counter uint64) [4]uint32 {
	x0, x1, x2, x3 := uint32(counter), uint32(counter>>32), uint32(stream), uint32(stream>>32)
	k0, k1 := uint32(key), uint32(key>>32)
	for range 10 {
		high0, low0 := bits.Mul32(0xD2511F53, x0)
		high1, low1 := bits.Mul32(0xCD9E8D57, x2)
		x0, x1, x2, x3 = high1^x1^k0, low1, high0^x3^k1, low0
		k0, k1 = k0+0x9E3779B9, k1+0xBB67AE85
	}
	return [4]uint32{x0, x1, x2, x3}
}

func philoxGo(dst []uint32, key, stream, counter uint64) {
	for ; len(dst) > 0; dst, counter = dst[4:], counter+1 {
		*(*[4]uint32)(dst) = PhiloxBlock(key, stream, counter)
	}
}

// Normals turns each pair of uniform words into a pair of standard normal numbers,
// by Box-Muller in float32. Every implementation gives the same bits.
func (k *Kernels[T]) Normals(dst []T, words []uint32) {
	require(len(dst) == len(words) && len(words)%2 == 0, "Normals")
	whole := len(words) &^ (batchVectors*k.Lanes - 1)
	k.normals(dst[:whole], words[:whole])
	normalsGo(dst[whole:], words[whole:])
}

// Taylor coefficients of 2·ln((1+s)/(1−s))/s, sin(s)/s and cos(s) in s², highest
// power first.
var (
	logSeries = []float32{4. / 9, 4. / 7, 4. / 5, 4. / 3, 4}
	sinSeries = []float32{-1. / 39916800, 1. / 362880, -1. / 5040, 1. / 120, -1. / 6, 1}
	cosSeries = []float32{1. / 479001600, -1. / 3628800, 1. / 40320, -1. / 720, 1. / 24, -1. / 2, 1}
)

// normalsGo takes the angle from half a turn, where the series are short, and the
// other half from the word's last bit. Here and below, the conversions to float32
// stop the compiler from fusing a multiplication with an addition.
func normalsGo[T Float](dst []T, words []uint32) {
	for i := 0; i < len(words); i += 2 {
		turn := words[i+1]
		r := math.Float32frombits(math.Float32bits(radius(words[i])) ^ turn<<31)
		angle := float32(int32(turn)) * (math.Pi / (1 << 32))
		dst[i] = T(float32(r * horner(cosSeries, angle*angle)))
		dst[i+1] = T(float32(r * float32(angle*horner(sinSeries, angle*angle))))
	}
}

// radius returns √(−2 ln u), with u = (word/2 | 1)/2³¹.
func radius(word uint32) float32 {
	// Split 2³¹·u into 2^exponent times a mantissa between √½ and √2.
	u := math.Float32bits(float32(int32(word>>1 | 1)))
	exponent := (u - math.Float32bits(math.Sqrt2/2)) >> 23
	mantissa := math.Float32frombits(u - exponent<<23)
	s := (mantissa - 1) / (mantissa + 1)
	square := float32(float32(31-exponent)*(2*math.Ln2)) - float32(s*horner(logSeries, s*s))
	return float32(math.Sqrt(float64(square)))
}

func horner(series []float32, x float32) float32 {
	sum := series[0]
	for _, c := range series[1:] {
		sum = float32(sum*x) + c
	}
	return sum
}
