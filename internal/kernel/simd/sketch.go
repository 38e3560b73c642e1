package simd

// MaxStripVectors is the widest strip that the sketches' kernels take.
const MaxStripVectors = 8

// A Strip is a block whose element (i, j) is read as (Raw[i][j] − Shift[j])·Scale[j], in float64. Its
// width is whole vectors of those.
type Strip[T Float] struct {
	Raw          Rows[T]
	Shift, Scale []float64
}

func (k *Kernels[T]) isStripWidth(width int) bool {
	lanes := k.doubleLanes()
	return width > 0 && width&(lanes-1) == 0 && width <= MaxStripVectors*lanes
}

func (k *Kernels[T]) isStrip(s Strip[T]) bool {
	return k.isStripWidth(s.Raw.Cols) && holds(s.Raw.Data, s.Raw.Stride, s.Raw.Rows, s.Raw.Cols) && min(len(s.Shift), len(s.Scale)) >= s.Raw.Cols
}

// Scatter adds ± each row of src to one row in every section of out, which is as
// wide as src. Section s is the rows from bounds[s] up to bounds[s+1]. Each addition
// takes the next word, which ScatterTarget reads. There must be words for one more
// row, whose targets it prefetches. With each row it fetches as many bytes into cache: from the
// start of ahead, and then from aheadStep bytes further on.
func (k *Kernels[T]) Scatter(out []float64, src Strip[T], words, bounds []uint32, ahead []byte, aheadStep int) {
	sections := len(bounds) - 1
	require(k.isStrip(src) && sections > 0 && len(words)/sections > src.Raw.Rows &&
		uint64(bounds[sections]) <= uint64(len(out)/src.Raw.Cols), "Scatter")
	for s := range sections {
		require(bounds[s] < bounds[s+1], "Scatter")
	}
	k.scatter(out, src.Raw.Data, src.Raw.Stride, src.Raw.Rows, src.Shift[:src.Raw.Cols], src.Scale, words, bounds, ahead, aheadStep)
}

// ScatterTarget returns the row from first up to end, and the sign, that a
// uniform word stands for.
func ScatterTarget(word, first, end uint32) (row, sign int) {
	return int(first) + int(uint64(word)*uint64(end-first)>>32), 1 - 2*int(word&1)
}

func scatterGo[T Float](out []float64, src []T, stride, rows int, shift, scale []float64, words, bounds []uint32, _ []byte, _ int) {
	var space [MaxStripVectors * portableLanes]float64
	v, sections := space[:len(shift)], len(bounds)-1
	for i := range rows {
		standardizeGo(v, src[i*stride:], shift, scale, 1)
		for s, word := range words[i*sections:][:sections] {
			row, sign := ScatterTarget(word, bounds[s], bounds[s+1])
			addScaled(out[row*len(v):][:len(v)], float64(sign), v)
		}
	}
}

// Eights multiplies row i of src by signs[i], and writes the Hadamard transform of
// each eight rows to dst, which has the same shape. dst may be src. It prefetches the rows below src.
func (k *Kernels[T]) Eights(dst Rows[float64], src Strip[T], signs []float64) {
	rows := src.Raw.Rows
	require(k.isStrip(src) && rows > 0 && rows%8 == 0 && len(signs) == rows &&
		dst.Stride >= src.Raw.Cols && holds(dst.Data, dst.Stride, rows, src.Raw.Cols), "Eights")
	k.eights(dst.Data, dst.Stride, src.Raw.Data, src.Raw.Stride, src.Shift[:src.Raw.Cols], src.Scale, signs)
}

func eightsGo[T Float](dst []float64, dstStride int, src []T, stride int, shift, scale, signs []float64) {
	width := len(shift)
	for i, sign := range signs {
		standardizeGo(dst[i*dstStride:][:width], src[i*stride:], shift, scale, sign)
	}
	butterfliesGo(dst[:(len(signs)-1)*dstStride+width], dstStride, width, 8)
}

// Gather adds factors[i] times row picks[i] of a strip to row i of out, which is as wide. The number of
// the strip's rows is a power of two, and picks are taken modulo that number.
func (k *Kernels[T]) Gather(out []float64, rows Rows[float64], picks []uint32, factors []float64) {
	require(k.isStripWidth(rows.Cols) && isPowerOfTwo(rows.Rows) && holds(rows.Data, rows.Stride, rows.Rows, rows.Cols) &&
		len(factors) == len(picks) && len(out) >= len(picks)*rows.Cols, "Gather")
	k.gather(out, rows.Data, rows.Stride, rows.Cols, uint64(rows.Rows-1), picks, factors)
}

func gatherGo(out, rows []float64, stride, width int, mask uint64, picks []uint32, factors []float64) {
	for i, pick := range picks {
		addScaled(out[i*width:][:width], factors[i], rows[int(uint64(pick)&mask)*stride:])
	}
}

func standardizeGo[T Float](dst []float64, x []T, shift, scale []float64, factor float64) {
	x, shift, scale = x[:len(dst)], shift[:len(dst)], scale[:len(dst)]
	for j, v := range x {
		dst[j] = (float64(v) - shift[j]) * scale[j] * factor
	}
}
