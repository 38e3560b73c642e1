package view

import (
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// A Block is a rectangle of a matrix: its first row and column, and its size.
type Block struct{ Row, Rows, Col, Cols int }

// Panels is the layout that Pack writes, in float64.
type Panels = simd.Panels[float64]

// InPlace returns a block, before shift and scale, if it is a row-major matrix of
// T in memory.
func InPlace[T simd.Float](v *View, b Block) (simd.Rows[T], bool) {
	d, ok := v.storage.(dense[T])
	if !ok || v.picks != nil {
		return simd.Rows[T]{}, false
	}
	return simd.Rows[T](d).Block(v.first+b.Row, b.Col, b.Rows, b.Cols), true
}

// ByColumns returns the transpose of a block, before shift and scale, if that is a row-major
// matrix of T in memory.
func ByColumns[T simd.Float](v *View, b Block) (simd.Rows[T], bool) {
	t, ok := v.storage.(transposed)
	if !ok || v.picks != nil {
		return simd.Rows[T]{}, false
	}
	return InMemory[T](t.View, Block{Row: b.Col, Rows: b.Cols, Col: v.first + b.Row, Cols: b.Rows})
}

// IsColumnMajor reports whether v is best read in long runs down its columns.
func (v *View) IsColumnMajor() bool {
	if inner := v.inner(); inner != nil {
		return inner.IsColumnMajor()
	}
	_, ok := v.storage.(transposed)
	return ok
}

// InMemory returns a block as v shows it, if it exists as such in memory.
func InMemory[T simd.Float](v *View, b Block) (simd.Rows[T], bool) {
	rows, ok := InPlace[T](v, b)
	return rows, ok && !v.standardized
}

// Column sets dst to column j, from row first on.
func (v *View) Column(dst []float64, first, j int) {
	a, ok := InMemory[float64](v, Block{Row: first, Rows: len(dst), Col: j, Cols: 1})
	for i := range dst {
		if ok {
			dst[i] = a.Data[i*a.Stride]
		} else {
			dst[i] = v.At(first+i, j)
		}
	}
}

// Raw returns a block, before shift and scale, as a row-major matrix. It copies
// the block only if it must, and the copy lasts until release is called.
func (v *View) Raw(b Block) (rows simd.Rows[float64], release func()) {
	if rows, ok := InPlace[float64](v, b); ok {
		return rows, func() {}
	}
	data := scratch.Floats.Get(b.Rows * simd.F64.Padded(b.Cols))
	return v.copyRaw(data, b), func() { scratch.Floats.Put(data) }
}

func (v *View) copyRaw(data []float64, b Block) simd.Rows[float64] {
	rows := simd.Rows[float64]{Data: data, Stride: simd.F64.Padded(b.Cols), Rows: b.Rows, Cols: b.Cols}
	if v.picks == nil {
		v.storage.read(rows, v.first+b.Row, b.Col)
		return rows
	}
	if t, ok := v.storage.(transposed); ok && t.readPicks(rows, v.picks[b.Row:][:b.Rows], b.Col) {
		return rows
	}
	for i, pick := range v.picks[b.Row:][:b.Rows] {
		v.storage.read(rows.Block(i, 0, 1, b.Cols), pick, b.Col)
	}
	return rows
}

// A storage that Pack cannot read in place is copied by about copyElements, which stay in L1. One that
// is column-major takes up to mostCopyElements, for runs of columnRun.
const copyElements, minCopyRows, mostCopyElements, columnRun = 1 << 12, 16, 1 << 16, 128

// A picked row of so many columns repays a call of its own.
const leastUncopied = 64

// Pack writes a block of v to dst, and pads the last panel with zeros.
func Pack[T simd.Float](dst simd.Panels[T], v *View, b Block) {
	if w, ok := v.storage.(weighted); ok && v.picks == nil && !v.standardized {
		b.Row += v.first
		pack(dst, w.View, b, w.factors[b.Row:])
		return
	}
	pack(dst, v, b, nil)
}

// pack is Pack with a factor for each row of the block, or none.
func pack[T simd.Float](dst simd.Panels[T], v *View, b Block, factors []float64) {
	v, b = v.holder(b)
	if packStored[T, float64](dst, v, b, factors) || packStored[T, float32](dst, v, b, factors) {
		return
	}
	k, shift, scale := simd.For[T](), v.shift[b.Col:], v.scale[b.Col:]
	size := min(b.Rows, max(minCopyRows, copyElements/b.Cols))
	if v.IsColumnMajor() {
		size = min(b.Rows, max(size, min(columnRun, mostCopyElements/b.Cols)))
	}
	data := scratch.Floats.Get(size * simd.F64.Padded(b.Cols))
	defer scratch.Floats.Put(data)
	for end := b.Row + b.Rows; b.Row < end; b.Row += b.Rows {
		b.Rows = min(size, end-b.Row)
		simd.Pack(k, dst, v.copyRaw(data, b), shift, scale, factors)
		dst.Data, factors = dst.Data[b.Rows*dst.Width:], factors[min(b.Rows, len(factors)):]
	}
}

// packStored is pack, if v is a dense matrix of S in memory. It reports whether it is.
func packStored[T, S simd.Float](dst simd.Panels[T], v *View, b Block, factors []float64) bool {
	k, shift, scale := simd.For[T](), v.shift[b.Col:], v.scale[b.Col:]
	if rows, ok := InPlace[S](v, b); ok {
		simd.Pack(k, dst, rows, shift, scale, factors)
		return true
	}
	if columns, ok := ByColumns[S](v, b); ok {
		simd.PackColumns(k, dst, columns, shift, scale, factors)
		return true
	}
	d, ok := v.storage.(dense[S])
	if !ok || b.Cols < leastUncopied {
		return false
	}
	for i, pick := range v.picks[b.Row:][:b.Rows] {
		row := dst
		row.Data = dst.Data[i*dst.Width:]
		simd.Pack(k, row, simd.Rows[S](d).Block(pick, b.Col, 1, b.Cols), shift, scale, factors[min(i, len(factors)):])
	}
	return true
}
