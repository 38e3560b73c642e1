package gram

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// A partial is a sum towards a rectangle of the Gram matrix. Only its part of the upper
// triangle has meaning, and it is padded so that no tile sticks out.
type partial struct {
	view.Block
	data   []float64
	stride int
}

// newPartial returns a sum of nothing. The rectangle starts where panels do.
func (f *format[E]) newPartial(b view.Block) partial {
	p := partial{Block: b, stride: parallel.RoundUp(b.Cols, f.lanes)}
	p.data = scratch.Floats.Zeros(parallel.RoundUp(b.Rows, f.tileRows) * p.stride)
	return p
}

func (p partial) release() { scratch.Floats.Put(p.data) }

func (p partial) addTo(dst simd.Rows[float64]) {
	for i := range p.Rows {
		skip := max(0, p.Row+i-p.Col)
		floats.Add(dst.Row(p.Row + i)[p.Col+skip:p.Col+p.Cols], p.data[i*p.stride:][skip:p.Cols])
	}
}

// multiply adds a block's Gram matrix to p. Its tiles take turns to fetch upcoming into cache,
// or if there is none, the panel that they will need next.
func (f *format[E]) multiply(ctx context.Context, p partial, b block[E], upcoming view.Upcoming) error {
	none := upcoming.Run == nil
	for from := p.Col; from < p.Col+p.Cols; from += f.groupCols {
		end := min(from+f.groupCols, p.Col+p.stride)
		for i := p.Row; i < min(p.Row+p.Rows, end); i += f.panelCols {
			if err := ctx.Err(); err != nil {
				return err
			}
			if none {
				rest := b.data[(i/f.panelCols+1)*b.step:]
				upcoming.Run = scratch.As[byte](rest[:min(b.step, len(rest))])
			}
			f.multiplyPanel(p, b, i, max(i, from), end, &upcoming)
		}
	}
	return nil
}

// multiplyPanel adds the rows of the panel at first, in the columns from one up to end.
func (f *format[E]) multiplyPanel(p partial, b block[E], first, from, end int, upcoming *view.Upcoming) {
	left, right := b.data[first/f.panelCols*b.step:], b.data[from/f.panelCols*b.step:]
	fetched := f.panelRows(b.rows) * simd.GramAhead
	for i := first; i < min(first+f.panelCols, p.Row+p.Rows); i += f.tileRows {
		sums, diagonal := p.data[(i-p.Row)*p.stride:], i&^(f.lanes-1)
		for start, panel := from, right; start < end; start, panel = start+f.panelCols, panel[b.step:] {
			last := min(start+f.panelCols, end)
			for j := max(start, diagonal); j < last; j += f.tileCols {
				ahead := upcoming.Take(fetched)
				if ahead == nil {
					ahead = scratch.As[byte](left[:b.step]) // which costs nothing
				}
				f.tile(sums[j-p.Col:], p.stride, min(f.tileCols, last-j), left[i-first:], panel[j-start:], b.rows, ahead)
			}
		}
	}
}
