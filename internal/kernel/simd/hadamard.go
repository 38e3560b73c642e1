package simd

import (
	"slices"
	"unsafe"
)

const (
	// MaxRadix is the most spans that Butterflies takes.
	MaxRadix = 8
	// cachedVectors is how much is transformed pass by pass: 16 KB with AVX2.
	cachedVectors = 512
	// aheadVectors is how far ahead leaves prefetches, but never past the caller's
	// slice: a prefetch from an unmapped page costs a page walk every time.
	aheadVectors = 64
	// callElements bounds the work of one call on a long vector.
	callElements = 1 << 14
)

// Hadamard replaces each run of n elements of x by its unnormalised Walsh-Hadamard
// transform, in natural order. A run is read as rows of width elements, and each
// column is transformed. Its number of rows is a power of two, and width is 1 or
// whole vectors.
//
// Every implementation runs the stages from the shortest span to the longest, and
// so gives the same bits. The exception, for width 1, is that the span of 16 bytes
// comes first, because AVX2 can do that stage as it loads.
func (k *Kernels[T]) Hadamard(x []T, n, width int) {
	require(isPowerOfTwo(n) && width == 1 || width > 0 && width%k.Lanes == 0 && n%width == 0 && isPowerOfTwo(n/width), "Hadamard")
	require(len(x)%n == 0, "Hadamard")
	k.hadamard(slices.Clip(x), n, width)
}

func (k *Kernels[T]) hadamard(x []T, n, width int) {
	cached := max(cachedVectors*k.Lanes, MaxRadix*width)
	switch {
	case len(x) <= cached:
		k.hadamardInCache(x, n, width)
	case len(x) > n:
		for step := max(n, cached/n*n); len(x) > 0; x = x[min(step, len(x)):] {
			k.hadamard(x[:min(step, len(x))], n, width)
		}
	default:
		k.hadamard(x, n/MaxRadix, width)
		k.Butterflies(x, n/MaxRadix, n/MaxRadix, MaxRadix)
	}
}

func (k *Kernels[T]) hadamardInCache(x []T, n, width int) {
	span := width
	if width == 1 {
		span = min(n, k.held*k.Lanes)
		if span < k.Lanes {
			leavesGo(x, n, 0)
			return
		}
		if n == 32*k.Lanes {
			span = 8 * k.Lanes // 8 × 4 is faster than 16 × 2
		}
		k.leaves(x, span, min(cap(x)-len(x), aheadVectors*k.Lanes))
	}
	for span < n {
		// A greater radix pays only where it saves a pass.
		radix := n / span
		if radix > 2*MaxRadix {
			radix = MaxRadix
		}
		k.butterflies(x, span, span, radix)
		span *= radix
	}
}

// leavesGo transforms each run of n elements. The assembly takes runs from one vector
// up to held, and prefetches that many elements ahead.
func leavesGo[T Float](x []T, n, _ int) {
	first := 16 / int(unsafe.Sizeof(x[0]))
	if first < n {
		butterfliesGo(x, first, first, 2)
	}
	for span := 1; span < n; span *= 2 {
		if span != first {
			butterfliesGo(x, span, span, 2)
		}
	}
}

// Butterflies transforms across 2, 4 or 8 spans at the start of x, for the first
// count elements of a span.
func (k *Kernels[T]) Butterflies(x []T, span, count, radix int) {
	require((radix == 2 || radix == 4 || radix == MaxRadix) && count <= span && holds(x, span, radix, count), "Butterflies")
	whole := count &^ (k.Lanes - 1)
	for done := 0; done < whole; done += callElements {
		part := min(callElements, whole-done)
		k.butterflies(x[done:][:(radix-1)*span+part], span, part, radix)
	}
	if whole < count {
		butterfliesGo(x[whole:(radix-1)*span+count], span, count-whole, radix)
	}
}

// butterfliesGo is Butterflies on each group of radix spans that starts inside x.
// The assembly takes a count of whole vectors, and a radix up to 16.
func butterfliesGo[T Float](x []T, span, count, radix int) {
	for group := 0; group < len(x); group += radix * span {
		for step := 1; step < radix; step *= 2 {
			for i := range radix {
				if i&step != 0 {
					continue
				}
				low := x[group+i*span:][:count]
				high := x[group+(i+step)*span:][:count]
				for j, a := range low {
					low[j], high[j] = a+high[j], a-high[j]
				}
			}
		}
	}
}

// Multiply sets dst[i] = x[i]·factors[i]. dst may be x.
func (k *Kernels[T]) Multiply(dst, x, factors []T) {
	require(len(dst) == len(x) && len(factors) == len(x), "Multiply")
	whole := len(x) &^ (k.Lanes - 1)
	for done := 0; done < whole; done += callElements {
		k.multiply(dst[done:], x[done:min(done+callElements, whole)], factors[done:])
	}
	multiplyGo(dst[whole:], x[whole:], factors[whole:])
}

func multiplyGo[T Float](dst, x, factors []T) {
	for i, v := range x {
		dst[i] = v * factors[i]
	}
}

// Scale multiplies x by a factor.
func (k *Kernels[T]) Scale(x []T, factor T) {
	whole := len(x) &^ (k.Lanes - 1)
	for done := 0; done < whole; done += callElements {
		k.scale(x[done:min(done+callElements, whole)], factor)
	}
	scaleGo(x[whole:], factor)
}

func scaleGo[T Float](x []T, factor T) {
	for i := range x {
		x[i] *= factor
	}
}
