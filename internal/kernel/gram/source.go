package gram

import (
	"math"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// A source is a block of the rows of D^½[A 1 B], which moves down the matrix.
type source struct {
	Rows
	first, rows int

	// With a Diagonal, window is the block's rows of A, and weighted is those times roots.
	// They move in place, so that a block allocates nothing.
	roots            []float64
	window, weighted *view.View
}

// newSource returns a source of blocks of up to that many rows, which must be released.
func (r Rows) newSource(rows int) source {
	s := source{Rows: r}
	if r.Diagonal != nil {
		s.roots, s.window = scratch.Floats.Get(rows), r.A.Slice(0, rows)
		s.weighted = s.window.Weighted(s.roots)
	}
	return s
}

func (s *source) release() { scratch.Floats.Put(s.roots) }

func (s *source) moveTo(first, rows int) {
	s.first, s.rows = first, rows
	if s.Diagonal == nil {
		return
	}
	s.roots, *s.window = s.roots[:rows], *s.A.Slice(first, first+rows)
	s.Diagonal(s.roots, first)
	for i, v := range s.roots {
		s.roots[i] = math.Sqrt(v)
	}
}

// pack writes the block's columns from one up to end to dst, and pads the last panel with zeros.
func pack[T simd.Float](dst simd.Panels[T], s *source, from, end int) {
	_, cols := s.A.Dims()
	b := view.Block{Rows: s.rows, Col: from, Cols: min(cols, end) - from}
	switch {
	case b.Cols <= 0:
	case s.Diagonal != nil:
		view.Pack(dst, s.weighted, b)
	default:
		b.Row = s.first
		view.Pack(dst, s.A, b)
	}
	for j, at := 0, 0; j < end-from; j, at = j+dst.Width, at+dst.Step {
		panel := simd.Rows[T]{Data: dst.Data[at:], Stride: dst.Width, Rows: s.rows, Cols: min(dst.Width, end-from-j)}
		if j >= b.Cols {
			clear(panel.Data[:s.rows*dst.Width])
		}
		if skip := max(0, b.Cols-j); skip < panel.Cols {
			packBorder(panel.Block(0, skip, s.rows, panel.Cols-skip), s, from+j+skip-cols)
		}
	}
	// Zero times an infinity is not zero.
	for i, root := range s.roots {
		for j, at := 0, i*dst.Width; root == 0 && j < end-from; j, at = j+dst.Width, at+dst.Step {
			clear(dst.Data[at:][:dst.Width])
		}
	}
}

// packBorder fills dst with the block of D^½[1 B], from that column on.
func packBorder[T simd.Float](dst simd.Rows[T], s *source, col int) {
	j := 0
	if s.Ones {
		if col == 0 {
			packOnes(dst, s.roots)
			j++
		}
		col--
	}
	if j == dst.Cols {
		return
	}
	shift, scale := s.B.Columns()
	raw, release := s.B.Raw(view.Block{Row: s.first, Rows: s.rows, Col: col + j, Cols: dst.Cols - j})
	defer release()
	for ; j < dst.Cols; j, raw.Data = j+1, raw.Data[1:] {
		packColumn(dst.Data[j:], dst.Stride, raw, shift[col+j], scale[col+j], s.roots)
	}
}

func packOnes[T simd.Float](dst simd.Rows[T], roots []float64) {
	if roots != nil {
		packColumn(dst.Data, dst.Stride, simd.Rows[float64]{Data: roots, Stride: 1, Rows: dst.Rows}, 0, 1, nil)
		return
	}
	data, stride := dst.Data[:(dst.Rows-1)*dst.Stride+1], uint(dst.Stride)
	for at := uint(0); at < uint(len(data)); at += stride {
		data[at] = 1
	}
}

// packColumn is simd.Pack for the first column of src, and pads nothing. Inlined, its loop
// would run short of registers.
//
//go:noinline
func packColumn[T simd.Float](dst []T, stride int, src simd.Rows[float64], shift, scale float64, roots []float64) {
	data, step := src.Data, src.Stride
	for i, from, to := 0, 0, 0; i < src.Rows; i, from, to = i+1, from+step, to+stride {
		v := (data[from] - shift) * scale
		if i < len(roots) {
			v *= roots[i]
		}
		dst[to] = T(v)
	}
}
