package view

import (
	"unsafe"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// A Strip is a block as the sketches' kernels read it, in one precision or the other.
type Strip struct {
	singles simd.Strip[float32]
	doubles simd.Strip[float64]
	// ahead is what a later strip will read, in runs that are step bytes apart.
	ahead []byte
	step  int
}

// Strip returns a block, with its width rounded up to whole vectors. It packs the block into spare if it must.
func (v *View) Strip(spare []float64, b Block) Strip {
	v, b = v.holder(b)
	s := Strip{singles: stripInPlace[float32](v, b), doubles: stripInPlace[float64](v, b)}
	if width := simd.F64.Padded(b.Cols); s.singles.Raw.Data == nil && s.doubles.Raw.Data == nil {
		Pack(Panels{Data: spare, Width: width}, v, b)
		s = PackedStrip(spare[:b.Rows*width], width)
	}
	s.ahead, s.step = stripAhead[float64](v, b)
	if s.ahead == nil {
		s.ahead, s.step = stripAhead[float32](v, b)
	}
	if s.ahead == nil {
		s.ahead, s.step = scratch.As[byte](spare), 0 // which costs nothing
	}
	return s
}

// stripInPlace returns no rows unless the block can be read where it is. In a matrix with no gaps, the
// padding of a row is what follows it, and goes to sums that no one wants.
func stripInPlace[T simd.Float](v *View, b Block) simd.Strip[T] {
	a, ok := InPlace[T](v, b)
	a.Cols = simd.F64.Padded(b.Cols)
	if whole, _ := v.storage.(dense[T]); !ok || a.Cols > b.Cols && (whole.Stride > whole.Cols || (a.Rows-1)*a.Stride+a.Cols > len(a.Data)) {
		return simd.Strip[T]{}
	}
	return simd.Strip[T]{Raw: a, Shift: v.shift[b.Col:], Scale: v.scale[b.Col:]}
}

// stripAhead returns the memory of a block some rows further down, or nil. The hardware does not follow a narrow strip
// from one page to the next, nor as many columns as a strip has.
func stripAhead[T simd.Float](v *View, b Block) (ahead []byte, step int) {
	const rowsAhead, blocksAhead = 8, 3
	a, ok := InPlace[T](v, b)
	skip := rowsAhead * a.Stride
	if !ok && b.Rows <= simd.F64.Padded(b.Cols) {
		a, _ = ByColumns[T](v, b)
		skip = blocksAhead * b.Rows
	}
	if skip >= len(a.Data) {
		return nil, 0
	}
	return scratch.As[byte](a.Data[skip:]), a.Stride * int(unsafe.Sizeof(T(0)))
}

// PackedStrip returns the strip whose rows are those of x, of that width.
func PackedStrip(x []float64, width int) Strip {
	rows := simd.Rows[float64]{Data: x, Stride: width, Rows: len(x) / width, Cols: width}
	return Strip{doubles: simd.Strip[float64]{Raw: rows, Shift: zeros, Scale: ones}}
}

// Scatter is simd's.
func (s Strip) Scatter(out []float64, words, bounds []uint32) {
	if s.singles.Raw.Data != nil {
		simd.F32.Scatter(out, s.singles, words, bounds, s.ahead, s.step)
		return
	}
	simd.F64.Scatter(out, s.doubles, words, bounds, s.ahead, s.step)
}

// Eights is simd's.
func (s Strip) Eights(dst simd.Rows[float64], signs []float64) {
	if s.singles.Raw.Data != nil {
		simd.F32.Eights(dst, s.singles, signs)
		return
	}
	simd.F64.Eights(dst, s.doubles, signs)
}
