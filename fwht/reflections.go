package fwht

import (
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/internal/kernel/rng"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// Stored vectors depend on every rounding in this file.

// reflections is a uniformly random rotation, for dimensions so small that Hadamard
// transforms reach only a few: random signs, then Householder reflections of the
// last 2, 3, … coordinates (Stewart's method).
type reflections[T simd.Float] struct {
	signs []T
	// Each mirror v has norm √2, so that its reflection is I − vvᵀ.
	mirrors [][]T
}

func newReflections[T simd.Float](dim int, seed uint64) *reflections[T] {
	g := make([]float64, dim)
	rng.New(seed, rng.Rotation, 0).Signs(g, 0)
	r := &reflections[T]{signs: converted[T](g, 1)}
	for n := 2; n <= dim; n++ {
		v := g[:n]
		rng.New(seed, rng.Rotation, n).Normals(v, 0, make([]uint32, n))
		v[0] += math.Copysign(math.Sqrt(dot(v, v)), v[0])
		if square := dot(v, v); square > 0 {
			r.mirrors = append(r.mirrors, converted[T](v, math.Sqrt(2/square)))
		}
	}
	return r
}

func (r *reflections[T]) apply(dst, x []T, _ [2][]T) {
	simd.For[T]().Multiply(dst, x, r.signs)
	for _, v := range r.mirrors {
		reflect(dst[len(dst)-len(v):], v)
	}
}

func (r *reflections[T]) applyTransposed(x []T) {
	for _, v := range slices.Backward(r.mirrors) {
		reflect(x[len(x)-len(v):], v)
	}
	simd.For[T]().Multiply(x, x, r.signs)
}

func reflect[T simd.Float](x, v []T) {
	along := dot(v, x)
	for i := range v {
		x[i] -= product(along, v[i])
	}
}

func dot[T simd.Float](x, y []T) (sum T) {
	for i := range x {
		sum += product(x[i], y[i])
	}
	return sum
}

// product rounds a·b, which the compiler would fuse with an addition on some CPUs.
func product[T simd.Float](a, b T) T {
	return T(a * b) //nolint:unconvert // the conversion is what rounds
}

func converted[T simd.Float](x []float64, factor float64) []T {
	y := make([]T, len(x))
	for i, v := range x {
		y[i] = T(v * factor)
	}
	return y
}
