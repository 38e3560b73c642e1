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
	for n := 1; n <= len(values); n *= 2 {
		want := slices.Clone(values[:min(3, len(values)/n)*n])
		got := placed(t, want)
		stages(want, n)
		k.Hadamard(got, n)
		equal(t, "x", got, want)
	}
}

// stages runs those of transforms of n, in the order that every CPU has.
func stages[T Float](x []T, n int) {
	first := 16 / int(unsafe.Sizeof(x[0]))
	if first < n {
		stage(x, first)
	}
	for span := 1; span < n; span *= 2 {
		if span != first {
			stage(x, span)
		}
	}
}

// products returns x times factors, rounded.
func products[T Float](x, factors []T) []T {
	y := slices.Clone(x)
	for i := range y {
		y[i] *= factors[i]
	}
	return y
}

func TestScaledHadamard(t *testing.T) {
	onEvery(t, testScaledHadamard[float32], testScaledHadamard[float64])
}

func testScaledHadamard[T Float](t trial, k *Kernels[T]) {
	for n := 1; n <= cachedVectors*k.Lanes; n *= 2 {
		values := fractions[T](6 * n)
		x, factors, got := placed(t, values[:3*n]), placed(t, values[3*n:]), placed(t, make([]T, 3*n))
		want := products(x, factors)
		stages(want, n)
		k.ScaledHadamard(got, x, factors, n, nil)
		equal(t, "dst", got, want)
		k.ScaledHadamard(x, x, factors, n, got)
		equal(t, "dst in place", x, want)
	}
}

func TestScaledButterflies(t *testing.T) {
	onEvery(t, testScaledButterflies[float32], testScaledButterflies[float64])
}

func testScaledButterflies[T Float](t trial, k *Kernels[T]) {
	for _, radix := range []int{4, 8} {
		for _, span := range []int{1, k.Lanes, 5*k.Lanes + 1, callElements + k.Lanes} {
			values := fractions[T](2 * radix * span)
			x, factors := placed(t, values[:radix*span]), placed(t, values[radix*span:])
			want := products(x, factors)
			for s := span; s < len(want); s *= 2 {
				stage(want, s)
			}
			k.ScaledButterflies(x, factors, radix)
			equal(t, "x", x, want)
		}
	}
}

func TestHadamardRows(t *testing.T) { onEvery(t, testHadamardRows[float32], testHadamardRows[float64]) }

func testHadamardRows[T Float](t trial, k *Kernels[T]) {
	rnd, width := newRand(), 3*k.Lanes
	for rows := 1; rows <= 256; rows *= 2 {
		for _, from := range []int{1, 8} {
			gapped := placedRows[T](t, rnd, rows, width)
			want := withoutGaps(gapped)
			packed := Rows[T]{Data: placed(t, want), Stride: width, Rows: rows, Cols: width}
			for span := from; span < rows; span *= 2 {
				stage(want, span*width)
			}
			for _, x := range []Rows[T]{gapped, packed} {
				k.HadamardRows(x, from)
				equal(t, "x", withoutGaps(x), want)
			}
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
