package simd

// MaxStripVectors is the widest strip that Scatter and Gather take.
const MaxStripVectors = 8

// StripWidth returns the narrowest strip that holds cols columns, or else the
// widest: 1, 2, 4 or 8 vectors.
func (k *Kernels[T]) StripWidth(cols int) int {
	width := k.Lanes
	for width < min(cols, MaxStripVectors*k.Lanes) {
		width *= 2
	}
	return width
}

// Scatter adds ± each of the packed rows to one row in every section of out.
// Section s is the rows from bounds[s] up to bounds[s+1]. Each addition takes the
// next word, which ScatterTarget reads.
//
// Meanwhile it prefetches as many rows from ahead, which may be empty or short.
func (k *Kernels[T]) Scatter(out, rows []T, width int, words, bounds []uint32, ahead Rows[T]) {
	sections := len(bounds) - 1
	require(width == k.StripWidth(width) && sections > 0 && len(rows)%width == 0 &&
		len(words) == len(rows)/width*sections && uint64(bounds[sections]) <= uint64(len(out)/width), "Scatter")
	for s := range sections {
		require(bounds[s] < bounds[s+1], "Scatter")
	}
	if len(ahead.Data) == 0 {
		// Prefetching an unmapped address is harmless, but costs a page walk.
		ahead = Rows[T]{Data: rows}
	}
	k.scatter(out, rows, width, words, bounds, ahead.Data, ahead.Stride)
}

// ScatterTarget returns the row from first up to end, and the sign, that a
// uniform word stands for.
func ScatterTarget(word, first, end uint32) (row, sign int) {
	return int(first) + int(uint64(word)*uint64(end-first)>>32), 1 - 2*int(word&1)
}

func scatterGo[T Float](out, rows []T, width int, words, bounds []uint32, _ []T, _ int) {
	for sections := len(bounds) - 1; len(rows) > 0; rows, words = rows[width:], words[sections:] {
		for s, word := range words[:sections] {
			row, sign := ScatterTarget(word, bounds[s], bounds[s+1])
			addScaledGo(out[row*width:], T(sign), rows[:width])
		}
	}
}

// Gather adds factors[i] times packed row picks[i] to row i of out. The number of
// packed rows is a power of two, and picks are taken modulo that number.
func (k *Kernels[T]) Gather(out, rows []T, width int, picks []uint32, factors []T) {
	require(width == k.StripWidth(width) && isPowerOfTwo(len(rows)) && len(rows) >= width &&
		len(factors) == len(picks) && len(out)/width >= len(picks), "Gather")
	k.gather(out, rows, width, picks, factors)
}

func gatherGo[T Float](out, rows []T, width int, picks []uint32, factors []T) {
	mask := uint32(len(rows)/width - 1)
	for i, pick := range picks {
		addScaledGo(out[i*width:], factors[i], rows[int(pick&mask)*width:][:width])
	}
}

func addScaledGo[T Float](dst []T, factor T, x []T) {
	dst = dst[:len(x)]
	for j, v := range x {
		dst[j] += factor * v
	}
}
