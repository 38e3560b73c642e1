package view

import "github.com/sketchopt/sketchopt/internal/kernel/simd"

// Weighted returns v with row i multiplied by factors[i]. It does not copy them.
func (v *View) Weighted(factors []float64) *View {
	return plain(v.rows, v.cols, weighted{v, factors})
}

type weighted struct {
	*View
	factors []float64
}

func (w weighted) at(i, j int) float64 { return w.At(i, j) * w.factors[i] }

func (w weighted) read(dst simd.Rows[float64], i, j int) {
	pack(Panels{Data: dst.Data, Width: dst.Stride}, w.View, Block{Row: i, Rows: dst.Rows, Col: j, Cols: dst.Cols}, w.factors[i:])
}

// Beside returns v with the one column of last after its own.
func (v *View) Beside(last *View) *View { return plain(v.rows, v.cols+1, beside{v, last}) }

type beside struct{ left, last *View }

// holder returns the left part of a view from Beside, if a block lies within that, and else v.
func (v *View) holder(b Block) (*View, Block) {
	if s, ok := v.storage.(beside); ok && v.picks == nil && !v.standardized && b.Col+b.Cols <= s.left.cols {
		b.Row += v.first
		return s.left, b
	}
	return v, b
}

func (b beside) at(i, j int) float64 {
	if j == b.left.cols {
		return b.last.At(i, 0)
	}
	return b.left.At(i, j)
}

func (b beside) read(dst simd.Rows[float64], i, j int) {
	cols := min(dst.Cols, b.left.cols-j)
	if cols > 0 {
		Pack(Panels{Data: dst.Data, Width: dst.Stride}, b.left, Block{Row: i, Rows: dst.Rows, Col: j, Cols: cols})
	}
	for k := 0; cols < dst.Cols && k < dst.Rows; k++ {
		dst.Row(k)[cols] = b.last.At(i+k, 0)
	}
}
