// Package fwht computes the fast Walsh-Hadamard transform of plain slices, with
// AVX2 or AVX-512 where the CPU has them. Every CPU gives the same bits.
package fwht

import (
	"fmt"

	"github.com/sketchopt/sketchopt/internal/simd"
)

// Transform replaces x by H·x, where H[i][j] is −1 to the number of bits that i and
// j share. That is the unnormalised transform in natural order: applying it twice
// multiplies x by its length.
//
// The length must be a power of two, or zero. x needs no alignment.
func Transform[T float32 | float64](x []T) {
	if n := len(x); n&(n-1) != 0 {
		panic(fmt.Sprintf("fwht.Transform: x has length %d, which is not a power of two", n))
	}
	if len(x) > 1 {
		simd.For[T]().Hadamard(x, 1)
	}
}
