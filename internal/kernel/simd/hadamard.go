package simd

import (
	"math/bits"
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
// transform, in natural order. n is a power of two.
//
// Every implementation runs the stages from the shortest span to the longest, and
// so gives the same bits. The exception is that the span of 16 bytes comes first,
// because AVX2 can do that stage as it loads.
func (k *Kernels[T]) Hadamard(x []T, n int) {
	require(isPowerOfTwo(n) && len(x)&(n-1) == 0, "Hadamard")
	k.hadamard(slices.Clip(x), n)
}

func (k *Kernels[T]) hadamard(x []T, n int) {
	switch cached := cachedVectors * k.Lanes; {
	case n < k.Lanes:
		leavesGo(x, n, 0)
	case len(x) <= cached:
		leaf := k.leaf(n)
		k.leaves(x, leaf, min(cap(x)-len(x), aheadVectors*k.Lanes))
		k.stages(x, leaf, n)
	case len(x) > n:
		for step := max(n, cached); len(x) > 0; x = x[min(step, len(x)):] {
			k.hadamard(x[:min(step, len(x))], n)
		}
	default:
		k.hadamard(x, n/MaxRadix)
		k.Butterflies(x, n/MaxRadix, n/MaxRadix, MaxRadix)
	}
}

// leaf returns how many elements of a transform of n are done in registers.
func (k *Kernels[T]) leaf(n int) int {
	if n == 32*k.Lanes {
		return 8 * k.Lanes // 8 × 4 is faster than 16 × 2
	}
	return min(n, k.held*k.Lanes)
}

// stages runs those from that span on, for transforms of n.
func (k *Kernels[T]) stages(x []T, span, n int) {
	for span < n {
		radix := radixFor(n >> bits.TrailingZeros(uint(span)))
		k.butterflies(x, span, span, radix)
		span *= radix
	}
}

// radixFor returns the next pass's, with so many spans left. A greater radix pays only where it saves a pass.
func radixFor(spans int) int {
	if spans > 2*MaxRadix {
		return MaxRadix
	}
	return spans
}

// ScaledHadamard sets dst to the Hadamard of x times factors, with the bits of Multiply and then
// Hadamard. dst may be x. Meanwhile it may fetch as many elements, from the start of ahead on, into cache.
func (k *Kernels[T]) ScaledHadamard(dst, x, factors []T, n int, ahead []T) {
	require(isPowerOfTwo(n) && len(x)&(n-1) == 0 && len(dst) == len(x) && len(factors) == len(x), "ScaledHadamard")
	if n < k.Lanes || len(x) > cachedVectors*k.Lanes {
		k.Multiply(dst, x, factors)
		k.Hadamard(dst, n)
		return
	}
	leaf := k.leaf(n)
	k.scaledLeaves(dst, x, factors, leaf, ahead)
	k.stages(dst, leaf, n)
}

func scaledLeavesGo[T Float](dst, x, factors []T, n int, _ []T) {
	multiplyGo(dst, x, factors)
	leavesGo(dst, n, 0)
}

// ScaledButterflies multiplies x by factors, and then transforms across its 4 or 8 equal parts.
func (k *Kernels[T]) ScaledButterflies(x, factors []T, radix int) {
	require((radix == 4 || radix == MaxRadix) && len(x)&(radix-1) == 0 && len(factors) == len(x), "ScaledButterflies")
	span := len(x) >> bits.TrailingZeros(uint(radix))
	whole := span &^ (k.Lanes - 1)
	for done := 0; done < whole; done += callElements {
		k.scaledButterflies(x[done:], factors[done:], span, min(callElements, whole-done), radix)
	}
	if whole < span {
		scaledButterfliesGo(x[whole:], factors[whole:], span, span-whole, radix)
	}
}

func scaledButterfliesGo[T Float](x, factors []T, span, count, radix int) {
	for at := 0; at < radix*span; at += span {
		multiplyGo(x[at:], x[at:][:count], factors[at:])
	}
	butterfliesGo(x[:(radix-1)*span+count], span, count, radix)
}

// HadamardRows transforms each column of a block that stays in cache, from the stage on whose span is that
// many rows. Both that and the number of rows are powers of two, and the width is whole vectors.
func (k *Kernels[T]) HadamardRows(x Rows[T], span int) {
	require(isPowerOfTwo(x.Rows) && isPowerOfTwo(span) && x.Cols > 0 && x.Cols == k.Padded(x.Cols) && x.Stride >= x.Cols &&
		holds(x.Data, x.Stride, x.Rows, x.Cols), "HadamardRows")
	data := x.Data[:(x.Rows-1)*x.Stride+x.Cols]
	for span < x.Rows {
		radix, step := radixFor(x.Rows>>bits.TrailingZeros(uint(span))), span*x.Stride
		if x.Stride == x.Cols {
			k.butterflies(data, step, step, radix)
		}
		for at := 0; at < step && x.Stride > x.Cols; at += x.Stride {
			k.butterflies(data[at:], step, x.Cols, radix)
		}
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
