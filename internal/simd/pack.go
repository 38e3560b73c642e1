package simd

// Rows is a block of a row-major matrix.
type Rows[T Float] struct {
	Data               []T
	Stride, Rows, Cols int
}

// From returns the rows from i on.
func (r Rows[T]) From(i int) Rows[T] {
	r.Data, r.Rows = r.Data[min(i*r.Stride, len(r.Data)):], r.Rows-i
	return r
}

// Panels is the layout that kernels read: columns in panels of Width, which is
// whole vectors. Element (i, j) is Data[j/Width·Step + i·Width + j%Width].
type Panels[T Float] struct {
	Data        []T
	Width, Step int
}

// Pack sets dst to (src[i][j] − shift[j])·scale[j]·rowScale[i], and the rest of
// the last panel to zero. A nil rowScale is all ones.
func (k *Kernels[T]) Pack(dst Panels[T], src Rows[T], shift, scale, rowScale []T) {
	require(dst.Width > 0 && dst.Width%k.Lanes == 0 && src.Cols > 0 &&
		holds(dst.Data, dst.Step, (src.Cols+dst.Width-1)/dst.Width, src.Rows*dst.Width) &&
		holds(src.Data, src.Stride, src.Rows, src.Cols) &&
		len(shift) >= src.Cols && len(scale) >= src.Cols &&
		(len(rowScale) == 0 || len(rowScale) >= src.Rows), "Pack")
	k.pack(dst.Data, dst.Width, dst.Step, src.Data, src.Stride, src.Rows, shift[:src.Cols], scale, rowScale)
}

func packGo[T Float](dst []T, width, panelStep int, src []T, stride, rows int, shift, scale, rowScale []T) {
	for i := range rows {
		factor := T(1)
		if len(rowScale) > 0 {
			factor = rowScale[i]
		}
		for first, panel := 0, 0; first < len(shift); first, panel = first+width, panel+panelStep {
			cols := min(width, len(shift)-first)
			out, shift, scale := dst[panel+i*width:][:width], shift[first:][:cols], scale[first:][:cols]
			for j, v := range src[i*stride+first:][:cols] {
				out[j] = (v - shift[j]) * scale[j] * factor
			}
			clear(out[cols:])
		}
	}
}

// Moments adds each column of the packed rows to sums and its squares to squares,
// and raises peaks to its greatest magnitude. The three have the width of a row,
// in whole vectors. A NaN shows in sums, and leaves peaks undefined.
func (k *Kernels[T]) Moments(sums, squares, peaks, rows []T) {
	width := len(sums)
	require(width > 0 && width%k.Lanes == 0 && len(squares) == width && len(peaks) == width && len(rows)%width == 0, "Moments")
	k.moments(sums, squares, peaks, rows)
}

func momentsGo[T Float](sums, squares, peaks, rows []T) {
	for ; len(rows) > 0; rows = rows[len(sums):] {
		for j, v := range rows[:len(sums)] {
			sums[j] += v
			squares[j] += v * v
			peaks[j] = max(peaks[j], v, -v)
		}
	}
}
