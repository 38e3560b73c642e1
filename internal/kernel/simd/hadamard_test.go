package simd

import (
	"slices"
	"testing"
	"unsafe"
)

// fractions returns values whose sums round.
func fractions[T Float](n int) []T {
	rnd, x := newRand(), make([]T, n)
	for i := range x {
		x[i] = T(rnd.Float64() - 0.5)
	}
	return x
}

// stage is the textbook loop.
func stage[T Float](x []T, span int) {
	for group := 0; group < len(x); group += 2 * span {
		for i := group; i < group+span; i++ {
			x[i], x[i+span] = x[i]+x[i+span], x[i]-x[i+span]
		}
	}
}

func TestHadamard(t *testing.T) { onEvery(t, testHadamard[float32], testHadamard[float64]) }

func testHadamard[T Float](t trial, k *Kernels[T]) {
	values := fractions[T](1 << 19)
	if testing.Short() {
		values = values[:1<<14]
	}
	for _, width := range []int{1, k.Lanes, 3 * k.Lanes, 64 * k.Lanes} {
		for n := width; n <= len(values); n *= 2 {
			want := slices.Clone(values[:min(3, len(values)/n)*n])
			got, first := placed(t, want), 0
			if span := 16 / int(unsafe.Sizeof(want[0])); width == 1 && span < n {
				first = span
				stage(want, first)
			}
			for span := width; span < n; span *= 2 {
				if span != first {
					stage(want, span)
				}
			}
			k.Hadamard(got, n, width)
			equal(t, "x", got, want)
		}
	}
}

func TestButterflies(t *testing.T) { onEvery(t, testButterflies[float32], testButterflies[float64]) }

func testButterflies[T Float](t trial, k *Kernels[T]) {
	for _, radix := range []int{2, 4, 8} {
		for _, count := range []int{1, k.Lanes, 5*k.Lanes + 1} {
			span := count + 2
			start := fractions[T](radix * span)
			want := slices.Clone(start)
			for s := span; s < len(want); s *= 2 {
				stage(want, s)
			}
			for i := range want {
				if i%span >= count {
					want[i] = start[i]
				}
			}
			got := placed(t, start[:len(start)-2])
			k.Butterflies(got, span, count, radix)
			equal(t, "x", got, want[:len(got)])
		}
	}
}

func TestMultiplyAndScale(t *testing.T) { onEvery(t, testMultiply[float32], testMultiply[float64]) }

func testMultiply[T Float](t trial, k *Kernels[T]) {
	for _, n := range []int{0, 1, k.Lanes, 5*k.Lanes + 1, callElements + 3*k.Lanes} {
		x, factors, want := placed(t, fractions[T](n)), placed(t, integers[T](newRand(), n)), make([]T, n)
		for i := range want {
			want[i] = x[i] * factors[i] * 3
		}
		got := placed(t, make([]T, n))
		k.Multiply(got, x, factors)
		k.Scale(got, 3)
		equal(t, "dst", got, want)
	}
}
