package simd

// MaxStripVectors is the widest strip that the sketches' kernels take.
const MaxStripVectors = 8

// A Strip is a block of whole vectors, whose element (i, j) is read as
// (Raw[i][j] − Shift[j])·Scale[j]. Kernels prefetch the rows below it.
type Strip[T Float] struct {
	Raw          Rows[T]
	Shift, Scale []T
}

func (k *Kernels[T]) isStripWidth(width int) bool {
	return width > 0 && width%k.Lanes == 0 && width <= MaxStripVectors*k.Lanes
}

func (k *Kernels[T]) isStrip(s Strip[T]) bool {
	return k.isStripWidth(s.Raw.Cols) && holds(s.Raw.Data, s.Raw.Stride, s.Raw.Rows, s.Raw.Cols) && min(len(s.Shift), len(s.Scale)) >= s.Raw.Cols
}

// Scatter adds ± each row of src to one row in every section of out, which is as
// wide as src. Section s is the rows from bounds[s] up to bounds[s+1]. Each addition
// takes the next word, which ScatterTarget reads. There must be words for one more
// row, whose targets it prefetches.
func (k *Kernels[T]) Scatter(out []T, src Strip[T], words, bounds []uint32) {
	sections := len(bounds) - 1
	require(k.isStrip(src) && sections > 0 && len(words)/sections > src.Raw.Rows &&
		uint64(bounds[sections]) <= uint64(len(out)/src.Raw.Cols), "Scatter")
	for s := range sections {
		require(bounds[s] < bounds[s+1], "Scatter")
	}
	k.scatter(out, src.Raw.Data, src.Raw.Stride, src.Raw.Rows, src.Shift[:src.Raw.Cols], src.Scale, words, bounds)
}

// ScatterTarget returns the row from first up to end, and the sign, that a
// uniform word stands for.
func ScatterTarget(word, first, end uint32) (row, sign int) {
	return int(first) + int(uint64(word)*uint64(end-first)>>32), 1 - 2*int(word&1)
}

func scatterGo[T Float](out, src []T, stride, rows int, shift, scale []T, words, bounds []uint32) {
	var space [MaxStripVectors * portableLanes]T
	v, sections := space[:len(shift)], len(bounds)-1
	for i := range rows {
		standardizeGo(v, src[i*stride:], shift, scale, 1)
		for s, word := range words[i*sections:][:sections] {
			row, sign := ScatterTarget(word, bounds[s], bounds[s+1])
			addScaledGo(out[row*len(v):], T(sign), v)
		}
	}
}

// Eights multiplies row i of src by signs[i], and writes the Hadamard transform of
// each eight rows to dst, which is as wide as src. dst may be src, if that has no
// gaps between its rows.
func (k *Kernels[T]) Eights(dst []T, src Strip[T], signs []T) {
	rows := src.Raw.Rows
	require(k.isStrip(src) && rows%8 == 0 && len(signs) == rows && len(dst) == rows*src.Raw.Cols, "Eights")
	k.eights(dst, src.Raw.Data, src.Raw.Stride, src.Shift[:src.Raw.Cols], src.Scale, signs)
}

func eightsGo[T Float](dst, src []T, stride int, shift, scale, signs []T) {
	width := len(shift)
	for i, sign := range signs {
		standardizeGo(dst[i*width:][:width], src[i*stride:], shift, scale, sign)
	}
	butterfliesGo(dst, width, width, 8)
}

// Gather adds factors[i] times packed row picks[i] to row i of out. The number of
// packed rows is a power of two, and picks are taken modulo that number.
func (k *Kernels[T]) Gather(out, rows []T, width int, picks []uint32, factors []T) {
	require(k.isStripWidth(width) && isPowerOfTwo(len(rows)/width) &&
		len(factors) == len(picks) && len(out)/width >= len(picks), "Gather")
	k.gather(out, rows, width, uint64(len(rows)/width-1), picks, factors)
}

func gatherGo[T Float](out, rows []T, width int, mask uint64, picks []uint32, factors []T) {
	for i, pick := range picks {
		addScaledGo(out[i*width:], factors[i], rows[int(uint64(pick)&mask)*width:][:width])
	}
}

func standardizeGo[T Float](dst, x, shift, scale []T, factor T) {
	x, shift, scale = x[:len(dst)], shift[:len(dst)], scale[:len(dst)]
	for j, v := range x {
		dst[j] = (v - shift[j]) * scale[j] * factor
	}
}

func addScaledGo[T Float](dst []T, factor T, x []T) {
	dst = dst[:len(x)]
	for j, v := range x {
		dst[j] += factor * v
	}
}
