package simd

import "math/bits"

const (
	leafVectors = 8
	maxRadix    = 8
	// cachedVectors is how much is transformed pass by pass: 16 KB with AVX2.
	cachedVectors = 512
	// callElements bounds the work of one call on a long vector.
	callElements = 1 << 14
)

// Hadamard replaces x, read as rows of width elements, by H·x: the unnormalised
// Walsh-Hadamard transform of each column, in natural order. The number of rows
// is a power of two, and width is 1 or whole vectors.
//
// Every implementation runs the stages from the shortest span to the longest, and
// so gives the same bits.
func (k *Kernels[T]) Hadamard(x []T, width int) {
	require(width > 0 && (width == 1 || width%k.Lanes == 0) && len(x)%width == 0 && isPowerOfTwo(len(x)/width), "Hadamard")
	k.hadamard(x, width)
}

func (k *Kernels[T]) hadamard(x []T, width int) {
	cached := max(cachedVectors*k.Lanes, maxRadix*width)
	if len(x) <= cached {
		k.hadamardInCache(x, width)
		return
	}
	radix := min(maxRadix, 1<<bits.Len(uint((len(x)-1)/cached)))
	span := len(x) / radix
	for part := range radix {
		k.hadamard(x[part*span:][:span], width)
	}
	for done := 0; done < span; done += callElements {
		count := min(callElements, span-done)
		k.butterflies(x[done:][:(radix-1)*span+count], span, count, radix)
	}
}

func (k *Kernels[T]) hadamardInCache(x []T, width int) {
	span := width
	if width == 1 {
		span = leafVectors * k.Lanes
		if len(x) < span {
			stagesGo(x, len(x))
			return
		}
		k.leaves(x)
	}
	for span < len(x) {
		radix := min(maxRadix, len(x)/span)
		k.butterflies(x, span, span, radix)
		span *= radix
	}
}

// leavesGo transforms each run of leafVectors vectors.
func leavesGo[T Float](x []T) { stagesGo(x, leafVectors*portableLanes) }

// stagesGo transforms each run of n elements.
func stagesGo[T Float](x []T, n int) {
	for span := 1; span < n; span *= 2 {
		butterfliesGo(x, span, span, 2)
	}
}

// butterfliesGo splits x into groups of radix spans, and transforms across the
// spans of each group, for the first count elements of a span.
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
