package view

import (
	"github.com/sketchopt/sketchopt/internal/scratch"
	"github.com/sketchopt/sketchopt/internal/simd"
)

// A Block is a rectangle of a matrix: its first row and column, and its size.
type Block struct{ Row, Rows, Col, Cols int }

// Panels is the layout that Pack writes.
type Panels = simd.Panels[float64]

// InPlace returns a block, before shift and scale, if it is a row-major matrix
// in memory.
func (v *View) InPlace(b Block) (simd.Rows[float64], bool) {
	if v.at != nil || v.picks != nil || b.Rows == 0 {
		return simd.Rows[float64]{}, false
	}
	return v.denseRows(v.first+b.Row, b), true
}

func (v *View) denseRows(first int, b Block) simd.Rows[float64] {
	stride := v.dense.Stride
	return simd.Rows[float64]{Data: v.dense.Data[first*stride+b.Col:], Stride: stride, Rows: b.Rows, Cols: b.Cols}
}

// Raw returns a block, before shift and scale, as a row-major matrix. It copies
// the block only if it must, and the copy lasts until release is called.
func (v *View) Raw(b Block) (rows simd.Rows[float64], release func()) {
	if rows, ok := v.InPlace(b); ok {
		return rows, func() {}
	}
	data := scratch.Floats.Get(b.Rows * b.Cols)
	for i := range b.Rows {
		out, row := data[i*b.Cols:][:b.Cols], v.row(b.Row+i)
		if v.at == nil {
			copy(out, v.denseRows(row, b).Data)
			continue
		}
		for j := range out {
			out[j] = v.at(row, b.Col+j)
		}
	}
	return simd.Rows[float64]{Data: data, Stride: b.Cols, Rows: b.Rows, Cols: b.Cols}, func() { scratch.Floats.Put(data) }
}

// Pack writes a block to dst, and pads the last panel with zeros.
func (v *View) Pack(dst Panels, b Block) { v.PackScaled(dst, b, nil) }

// PackScaled is Pack with row i of the block multiplied by rowScale[i].
func (v *View) PackScaled(dst Panels, b Block, rowScale []float64) {
	rows, release := v.Raw(b)
	defer release()
	simd.F64.Pack(dst, rows, v.shift[b.Col:], v.scale[b.Col:], rowScale)
}
