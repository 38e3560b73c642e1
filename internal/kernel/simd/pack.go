package simd

// Rows is a block of a row-major matrix. Rows[float64] converts to and from
// gonum's blas64.General.
type Rows[T Float] struct {
	Rows, Cols int
	Data       []T
	Stride     int
}

// Zeros returns a new matrix.
func Zeros(rows, cols int) Rows[float64] {
	return Rows[float64]{Rows: rows, Cols: cols, Stride: cols, Data: make([]float64, rows*cols)}
}

// From returns the rows from i on.
func (r Rows[T]) From(i int) Rows[T] {
	r.Data, r.Rows = r.Data[min(i*r.Stride, len(r.Data)):], r.Rows-i
	return r
}

// Row returns row i.
func (r Rows[T]) Row(i int) []T { return r.Data[i*r.Stride:][:r.Cols] }

// Block returns a rectangle that is not empty: its first row and column, and its size.
func (r Rows[T]) Block(i, j, rows, cols int) Rows[T] {
	return Rows[T]{Data: r.Data[i*r.Stride+j:], Stride: r.Stride, Rows: rows, Cols: cols}
}

// Set copies the elements of a block of the same shape.
func (r Rows[T]) Set(src Rows[T]) {
	for i := range r.Rows {
		copy(r.Row(i), src.Row(i))
	}
}

// Panels is the layout that kernels read: columns in panels of Width, which is
// whole vectors. Element (i, j) is Data[j/Width·Step + i·Width + j%Width].
type Panels[T Float] struct {
	Data        []T
	Width, Step int
}

type packer[T, S Float] = func(dst []T, width, panelStep int, src []S, stride, rows int, shift, scale, rowScale []float64)

// Pack sets dst to (src[i][j] − shift[j])·scale[j]·rowScale[i], and the rest of
// the last panel to zero. A nil rowScale is all ones. The arithmetic is in float64,
// so nothing is rounded to float32 before the shift.
func Pack[T, S Float](k *Kernels[T], dst Panels[T], src Rows[S], shift, scale, rowScale []float64) {
	require(dst.Width > 0 && dst.Width%k.Lanes == 0 && src.Cols > 0 &&
		holds(dst.Data, dst.Step, (src.Cols+dst.Width-1)/dst.Width, src.Rows*dst.Width) &&
		holds(src.Data, src.Stride, src.Rows, src.Cols) &&
		len(shift) >= src.Cols && len(scale) >= src.Cols &&
		(len(rowScale) == 0 || len(rowScale) >= src.Rows), "Pack")
	pack, ok := any(k.pack64).(packer[T, S])
	if !ok {
		pack = any(k.pack32).(packer[T, S])
	}
	pack(dst.Data, dst.Width, dst.Step, src.Data, src.Stride, src.Rows, shift[:src.Cols], scale, rowScale)
}

func packGo[T, S Float](dst []T, width, panelStep int, src []S, stride, rows int, shift, scale, rowScale []float64) {
	for i := range rows {
		factor := 1.0
		if len(rowScale) > 0 {
			factor = rowScale[i]
		}
		for first, panel := 0, 0; first < len(shift); first, panel = first+width, panel+panelStep {
			cols := min(width, len(shift)-first)
			out, shift, scale := dst[panel+i*width:][:width], shift[first:][:cols], scale[first:][:cols]
			for j, v := range src[i*stride+first:][:cols] {
				out[j] = T((float64(v) - shift[j]) * scale[j] * factor)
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
